"""What a column's name says: which resource it holds, or that it only keeps the books."""

import re
import unicodedata

RESOURCE_WORDS = ("cpu", "core", "proc", "token", "mem", "gpu", "size", "slot")
"""Words in the name of a column that is likely to be a requirement, the likeliest first."""

_KINDS = {
    "GPU memory": r"gpu\W*_*mem|vram",
    "GPUs": "gpu|gres$|accelerator",
    "memory": r"mem|rss|(?<![a-z])ram(?![a-z])",
    "CPUs": "cpu|core|proc|slot",
}
_IDS = r"(?:job|task|user|group|proc|cluster|array|step|node|host|[ugp]|uu|db)?(?:ids?|idx|index)"
_TIMES = (
    r"(?!timeslot).*time.*|.*(?:date|elapsed|duration|wall|submit).*|cput|ts|year|month|epoch"
    r"|start(?:ed)?|end(?:ed)?|finish(?:ed)?|created|arrival|wait|eligible|at|age"
    r"|sec(?:ond)?s?|ms|us|ns|mins|minutes|hours?|hrs?|days?"
)
_OTHERS = r"priority|exit(?:code)?|status|state|type|nice|session|no|sn|serial|rank|unnamed"
_BOOKKEEPING = re.compile(f"(?:{_IDS}|{_TIMES}|{_OTHERS})(?:raw)?")
_ALONE = re.compile(
    r"(?:job|task|row)(?:number|num)?|#|number|user|group|queue|partition"
    r"|(?:total|user|system|ave)cpu"
)


def folded(name: str) -> str:
    """A name without the differences that people do not mean: case, spacing, hidden marks.

    >>> folded(" Memory MiB") == folded("memory_mib")
    True
    """
    visible = "".join(char for char in name if unicodedata.category(char) != "Cf")
    return re.sub(r"[\s_-]", "", unicodedata.normalize("NFKC", visible).casefold())


def resource_kind(name: str) -> str | None:
    """
    >>> [resource_kind(name) for name in ("num_gpu*gpu_milli", "requested_memory*processors", "x")]
    ['GPUs', 'memory', None]
    """
    return next((kind for kind, word in _KINDS.items() if re.search(word, name.lower())), None)


def is_bookkeeping(name: str) -> bool:
    """Whether the name is that of an ID, a time or a status.

    >>> [is_bookkeeping(name) for name in ("CPUTimeRAW", "ProcId", "gpu_hours", "NCPUS", "grid")]
    [True, True, True, False, False]
    """
    words = re.findall(r"[^\W\d_]+|#", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())
    words = words[: words.index("per")] if "per" in words else words
    return any(map(_BOOKKEEPING.fullmatch, words)) or bool(_ALONE.fullmatch("".join(words)))
