"""A claim of the paper, the checks that it is put to, and the status that follows from them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Literal, ParamSpec

from proofs_checks.audit.evidence import Evidence

Status = Literal["proved", "checked", "corrected", "refuted", "undecided"]
Role = Literal["statement", "step", "aside"]

P = ParamSpec("P")
Test = Callable[P, Evidence]


@dataclass(frozen=True)
class Repair:
    text: str
    evidence: Evidence


@dataclass(frozen=True)
class Check:
    """A sentence and its outcome. Only a part of the claim's "statement" bears on its status.

    A "step" is a line of its proof, and an "aside" is a question that the paper does not ask.
    """

    role: Role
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


@dataclass(frozen=True)
class Sentence:
    """A sentence of the paper, with its test. `repair` is tried only if the printed form fails.

    What the sentence asserts is an argument of the test. So the same test can be given a repaired
    sentence, or a deliberately false one, as the test suite does to every one of them.
    """

    role: Role
    text: str
    test: partial[Evidence]
    repair: "Sentence | None" = None

    def otherwise(self, text: str, test: Test[P], *args: P.args, **named: P.kwargs) -> "Sentence":
        return replace(self, repair=Sentence(self.role, text, partial(test, *args, **named)))

    def amended(self, text: str, **changed: Any) -> "Sentence":
        """The sentence, with a repair that only changes these arguments of its test."""
        return self.otherwise(text, self.test, **changed)

    def check(self) -> Check:
        evidence = self.test()
        if evidence.holds is False and self.repair:
            return Check(
                self.role, self.text, evidence, Repair(self.repair.text, self.repair.test())
            )
        return Check(self.role, self.text, evidence)


def states(text: str, test: Test[P], *args: P.args, **named: P.kwargs) -> Sentence:
    """A part of a claim's statement. Everything that the paper's wording asserts is one."""
    return Sentence("statement", text, partial(test, *args, **named))


def step(text: str, test: Test[P], *args: P.args, **named: P.kwargs) -> Sentence:
    return Sentence("step", text, partial(test, *args, **named))


def aside(text: str, test: Test[P], *args: P.args, **named: P.kwargs) -> Sentence:
    return Sentence("aside", text, partial(test, *args, **named))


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
    """`examine(thorough)` lists the sentences. Theorems 1 to 5 rest on an `essential` claim."""

    id: str
    source: str
    statement: str
    examine: Callable[[bool], Iterable[Sentence]]
    essential: bool = False

    def audit(self, thorough: bool = False) -> Finding:
        checks = tuple(sentence.check() for sentence in self.examine(thorough))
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
    if not parts or not all(part.stands for part in parts):
        return "undecided"
    if any(part.fails for part in parts):
        return "corrected"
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
