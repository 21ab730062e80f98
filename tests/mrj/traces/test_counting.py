"""What is one job, in files whose rows suggest otherwise."""

import pytest

CPUS = {"column": "cpus", "capacity": 64}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("id,cpus\n1,2\n,2\n3,8\n,12\n", [2, 2, 8, 12]),
        ("user,kind,cpus\nal,total,2\nal,total,2\nal,total,2\nal,x,2\n", [2] * 4),
        ("job,cpus\nTotal,2\na,2\n", [2, 2]),
        (
            "job,cpus\na,1\nb,2\nc,4\nAverage,2.3\nd,1\ne,1\nf,3\nAverage,2\ng,9\n",
            [1, 2, 4, 1, 1, 3, 9],
        ),
        ("job,cpus\na,1\nb,1\nmean,1\nc,8\nd,8\nmean,1\ne,8\n", [1, 1, 1, 8, 8, 1, 8]),
        (
            "user,cpus\nlee,2\nlee,4\nlee Total,6\nmax,4\nmax,1\nmax Total,5\nzoe,7\n",
            [2, 4, 4, 1, 7],
        ),
        ("name    cpus\nj0      4\nj1      NA\nj2      8\n", [4, 8]),
        ("job cpus\na 1,5\nb 2\n", [1.5, 2]),
        ("pod\tcpus\na\t3,2\nb\t2,75\n", [pytest.approx(3.2), 2.75]),
        ('{"id": [1, 2], "cpus": [4, 8]}', [4, 8]),
        ('{"id": {"0": 1, "1": 2}, "cpus": {"0": 4, "1": 8}}', [4, 8]),
        ('{"columns": ["id", "cpus"], "index": [0, 1], "data": [[1, 4], [2, 8]]}', [4, 8]),
        ('{"pbs_version": "20", "Jobs": {"1.s": {"cpus": 4}, "2.s": {"cpus": 8}}}', [4, 8]),
        ("JOBID|ARRAY_TASK_ID|CPUS\n55|1-5:2%2|4\n56|N/A|8\n57|3|2\n", [4, 4, 4, 8, 2]),
        ("job-ID  cpus ja-task-ID\n    11     4\n    12     8 1-3:2\n", [4, 8, 8]),
        ("job-ID    name    cpus ja-task-ID\n    11    a          4\n", [4]),
        ("JobID|cpus\n7_[1-4]|2\n7_1|2\n7_[2-4]|2\n7_2|2\n8_[1-2]|3\n8_3|3\n", [2] * 4 + [3] * 3),
        ("POD   NAME   cpus\na     app    1\na     side   2\nb     app    4\n", [3, 4]),
        ("t,pod,container,cpus\n1,a,x,1\n1,a,y,1\n2,a,x,2\n", [1, 1, 2]),
        (
            "JobID|State|AllocCPUS|cpus\n1|REQUEUED|2|2\n1|REQUEUED|4|4\n1|CANCELLED|0|0\n",
            [4],
        ),
    ],
)
def test_what_is_one_job(text, expected, amounts):
    assert list(map(float, amounts(text, **CPUS))) == expected


def test_a_job_is_never_taken_for_the_header(amounts, refusal):
    flags = {"column": 2, "capacity": 64}
    assert amounts("j0      4\nj1      NA\nj2      8\n", **flags) == [4, 8]
    assert amounts("55_[1,3] 4\n56 8\n", **flags) == [4, 4, 8]
    assert "line 1" in refusal("a\t1 2\nb\t2\n", **flags)
    assert amounts("a\t1 2\nb\t2\n", sum_lists=True, **flags) == [3, 2]


def test_names_of_two_words(amounts):
    text = "Job Name    Req CPUs   Req Mem\nalpha 1     4          2 GB\n"
    assert amounts(text, column="Req CPUs", capacity=64) == [4]


def test_halves_stay_in_doubt_as_kubectl_prints_them(refusal):
    assert "--sum-lists" in refusal("APP   CPU\na     2,5\nb     4\n", column="CPU", capacity=8)
