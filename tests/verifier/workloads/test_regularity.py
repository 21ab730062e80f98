import math

import numpy as np
import pytest
from scipy import stats

from verifier.workloads.expression import parse
from verifier.workloads.scipy_law import from_scipy

# Decreasing, symmetric, and the Lipschitz constant if there is one.
PROVED = {
    "uniform": (True, True, 0),
    "uniform(0,0.5)": (True, False, None),
    "uniform(0.2,0.8)": (False, True, None),
    "triangular(0,0,1)": (True, False, 2),
    "triangular(0.2,0.2,1)": (False, False, None),
    "triangular(0.25,0.375,0.5)": (False, False, 64),
    "mixture(uniform(0,0.5), uniform(0.5,1))": (True, True, 0),
    "mixture(triangular(0,0,1), triangular(0,1,1))": (True, True, 0),
    "lomax(2,1)": (True, False, 8),
    "truncexpon(1)": (True, False, 1 / (1 - math.exp(-1))),
    "truncnorm(0.5,1)": (False, True, 0.5 * stats.norm.pdf(0.5) / (2 * stats.norm.cdf(0.5) - 1)),
    "beta(2,2)": (False, True, 6),
    "beta(3,3)": (False, True, 10 / math.sqrt(3)),
    "beta(1,2.5)": (True, False, 3.75),
    "beta(0.5,0.5)": (False, True, None),
    "beta(0.5,1)": (True, False, None),
    "density(exp(-v))": (True, False, 1 / (1 - math.exp(-1))),
    "density(2+cos(2*pi*v))": (False, True, math.pi),
    "density(v1+v2)": (False, False, math.sqrt(2)),
    "product(uniform,uniform)": (False, True, 0),
    "product(triangular(0,0,1),triangular(0,0,1))": (False, False, math.sqrt(32)),
    "product(uniform,uniform(0.4,0.6))": (False, True, None),
}


@pytest.mark.parametrize("text", PROVED)
def test_hypotheses_are_proved(text):
    regularity = parse(text).regularity()
    falls, mirrored, constant = PROVED[text]
    findings = regularity.decreasing, regularity.symmetric, regularity.lipschitz
    assert [finding.holds for finding in findings] == [falls, mirrored, constant is not None]
    assert not any(finding.numerical for finding in findings)
    if constant is not None:
        assert constant * (1 - 1e-14) <= regularity.constant <= constant * (1 + 1e-5)


@pytest.mark.parametrize(
    "text", ["beta(2.5,3.5)", "beta(2,7.5)", "truncnorm(0.3,0.1)", "truncnorm(3,1)"]
)
def test_closed_form_constants_match_finite_differences(text):
    workload, points = parse(text), np.linspace(0, 1, 200001)
    heights = workload.density(points[:, None])
    assert float(workload.regularity().constant) == pytest.approx(
        abs(np.gradient(heights, points)).max(), rel=1e-3
    )
    assert workload.regularity().peak >= heights.max() * (1 - 1e-12)


@pytest.mark.parametrize(
    "text",
    ["discrete([0.5])", "mixture(uniform, discrete([1]))", "product(uniform, discrete([1]))"],
)
def test_atoms_have_no_density(text):
    assert "no density" in str(parse(text).regularity().lipschitz)


@pytest.mark.parametrize(
    "law, expected",
    [
        (stats.beta(1, 3), [True, False, True]),
        (stats.beta(2, 2), [False, True, True]),
        (stats.beta(1.5, 1.5), [False, True, False]),
        (stats.uniform(0, 0.3), [True, False, False]),
    ],
)
def test_numerical_findings_say_so(law, expected):
    regularity = from_scipy(law).regularity()
    findings = regularity.decreasing, regularity.symmetric, regularity.lipschitz
    assert [finding.holds for finding in findings] == expected
    assert all("numerically" in str(finding) for finding in findings)


def test_a_jump_in_several_resources_is_found():
    assert not parse("density(2 if v1<v2 else 1)").regularity().lipschitz.holds
