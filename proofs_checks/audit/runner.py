"""Auditing several claims, on several cores where that repays starting the workers."""

from collections.abc import Sequence

from proofs_checks.audit.claim import Finding
from proofs_checks.audit.looseness import Looseness, looseness
from proofs_checks.audit.table import select
from verifier.pacing import Progress, silent

_CLAIMS_PER_WORKER = 8


def _examine(name: str, thorough: bool) -> tuple[Finding, list[Looseness]]:
    (claim,) = select(name)
    return claim.audit(thorough), looseness(name, thorough)


def audit_claims(
    ids: Sequence[str], thorough: bool = False, progress: Progress = silent
) -> tuple[list[Finding], list[Looseness]]:
    """The findings and the looseness of the claims' bounds, whatever the number of cores."""
    from joblib import Parallel, cpu_count, delayed

    workers = max(1, min(cpu_count(), len(ids) // _CLAIMS_PER_WORKER))
    pool = Parallel(n_jobs=workers, batch_size=1, return_as="generator")
    findings, rows = [], []
    progress("Auditing", 0, len(ids))
    for finding, own in pool(delayed(_examine)(name, thorough) for name in ids):
        findings.append(finding)
        rows += own
        progress(f"Audited {finding.id}", len(findings), len(ids))
    return findings, rows
