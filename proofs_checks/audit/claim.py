"""A claim of the paper, the checks that it is put to, and the status that follows from them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Literal

from proofs_checks.audit.evidence import Evidence

Status = Literal["proved", "checked", "corrected", "refuted", "undecided"]


@dataclass(frozen=True)
class Repair:
    text: str
    evidence: Evidence


@dataclass(frozen=True)
class Check:
    """One sentence under test. Only a part of the claim's "statement" bears on its status.

    A "step" is a line of its proof, and an "aside" is a question that the paper does not ask.
    """

    role: Literal["statement", "step", "aside"]
    text: str
    evidence: Evidence
    repair: Repair | None = None

    @property
    def fails(self) -> bool:
        return self.evidence.holds is False

    @property
    def stands(self) -> bool:
        """Whether it holds, as printed or as repaired."""
        return bool((self.repair or self).evidence.holds)

    def otherwise(self, text: str, evidence: Callable[[], Evidence]) -> "Check":
        """This check, with a repair that is tried only if the printed form fails."""
        return replace(self, repair=Repair(text, evidence())) if self.fails else self


def states(text: str, evidence: Evidence) -> Check:
    return Check("statement", text, evidence)


def step(text: str, evidence: Evidence) -> Check:
    return Check("step", text, evidence)


def aside(text: str, evidence: Evidence) -> Check:
    return Check("aside", text, evidence)


@dataclass(frozen=True)
class Finding:
    """What the audit found of one claim.

    `cases`, `witness` and `repair` are about the statement; `slips` counts the false steps in its
    proof. The main theorems are affected if they rest on something that fails and is not repaired.
    """

    id: str
    status: Status
    evidence: str
    source: str
    statement: str
    cases: int
    witness: str | None
    repair: str | None
    slips: int
    main_theorems_affected: bool
    checks: tuple[Check, ...]


@dataclass(frozen=True)
class Claim:
    """`examine(thorough)` computes the checks. Theorems 1 to 5 rest on an `essential` claim."""

    id: str
    source: str
    statement: str
    examine: Callable[[bool], Iterable[Check]]
    essential: bool = False

    def audit(self, thorough: bool = False) -> Finding:
        checks = tuple(self.examine(thorough))
        parts = [check for check in checks if check.role == "statement"]
        false = [part for part in parts if part.fails]
        slips = [check for check in checks if check.role == "step" and check.fails]
        status = status_of(parts)
        return Finding(
            id=self.id,
            status=status,
            evidence=_grounds(status, parts) + _slips_sentence(slips),
            source=self.source,
            statement=self.statement,
            cases=sum((part.repair or part).evidence.cases for part in parts),
            witness=_joined(part.evidence.detail for part in false) or None,
            repair=_joined(part.repair.text for part in false if part.repair) or None,
            slips=len(slips),
            main_theorems_affected=self.essential and not all(c.stands for c in false + slips),
            checks=checks,
        )


def status_of(parts: Sequence[Check]) -> Status:
    """The status of a statement with these parts: that of the weakest."""
    if any(part.fails and not part.stands for part in parts):
        return "refuted"
    if any(part.fails for part in parts):
        return "corrected"
    if not parts or not all(part.stands for part in parts):
        return "undecided"
    return "proved" if all(part.evidence.is_proof for part in parts) else "checked"


def _grounds(status: Status, parts: Sequence[Check]) -> str:
    def details(holds: bool | None) -> str:
        return _joined(part.evidence.detail for part in parts if part.evidence.holds is holds)

    if status == "undecided":
        return f"Not settled: {details(None) or 'nothing was tested'}."
    if status == "proved":
        return f"By exact computation: {details(True)}."
    if status == "checked":
        cases = sum(part.evidence.cases for part in parts)
        return f"Holds in {cases:,} case{'s' * (cases > 1)}, which is no proof: {details(True)}."
    first = next(p for p in parts if p.fails and (status == "corrected" or not p.stands))
    verb = "Simulation disagrees" if first.evidence.method == "simulation" else "False as printed"
    mend = f" Repaired: {first.repair.text}." if first.repair and first.stands else ""
    return f"{verb}: {first.evidence.detail}.{mend}"


def _slips_sentence(slips: Sequence[Check]) -> str:
    if not slips:
        return ""
    left = sum(not slip.stands for slip in slips)
    count = "1 slip" if len(slips) == 1 else f"{len(slips)} slips"
    return f" The proof has {count}, {f'{left} not repaired' if left else 'repaired here'}."


def _joined(texts: Iterable[str]) -> str:
    return "; ".join(dict.fromkeys(texts))
