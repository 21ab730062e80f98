import pickle
from fractions import Fraction as F

import numpy as np
import pytest
from scipy import integrate, stats

from verifier.workloads.expression import parse
from verifier.workloads.scipy_law import from_scipy

SCIPY_TWINS = {
    "uniform(0.2,0.6)": (stats.uniform(0.2, 0.4), "exact"),
    "triangular(0.1,0.3,0.9)": (stats.triang(0.25, 0.1, 0.8), "exact"),
    "triangular(0,1,1)": (stats.triang(1), "exact"),
    "truncnorm(0.5,1)": (stats.norm(0.5, 1), "enclosed"),
    "truncnorm(-1,0.5)": (stats.norm(-1, 0.5), "enclosed"),
    "truncnorm(mean=2,sd=0.7)": (stats.norm(2, 0.7), "enclosed"),
    "lomax(2,1)": (stats.lomax(2), "exact"),
    "lomax(1,0.5)": (stats.lomax(1, scale=0.5), "exact"),
    "lomax(1.5,0.2)": (stats.lomax(1.5, scale=0.2), "enclosed"),
    "truncexpon(3)": (stats.expon(scale=1 / 3), "enclosed"),
    "beta(2,5)": (stats.beta(2, 5), "exact"),
    "beta(0.5,1.5)": (stats.beta(0.5, 1.5), "enclosed"),
    "density(v^2*(1-v))": (stats.beta(3, 2), "exact"),
    "density(min(v,1-v))": (stats.triang(0.5), "exact"),
    "density(1 if 0.2<v<=0.6 else 0)": (stats.uniform(0.2, 0.4), "exact"),
    "density(exp(-3*v))": (stats.expon(scale=1 / 3), "enclosed"),
    "density(2**(-v))": (stats.expon(scale=1 / np.log(2)), "enclosed"),
    "density((v>0.1)/v^2)": (stats.pareto(1, scale=0.1), "enclosed"),
    "density(sqrt(v))": (stats.beta(1.5, 1), "enclosed"),
    "density(1/(1+v)**3)": (stats.lomax(2), "enclosed"),
}


def conditioned(law):
    return lambda x: (law.cdf(x) - law.cdf(0)) / (law.cdf(1) - law.cdf(0))


def dense(masses, indices):
    return np.array([float(masses.high.get((k,), 0)) for k in indices])


@pytest.mark.parametrize("text", SCIPY_TWINS)
def test_masses_match_scipy(text):
    law, grade = SCIPY_TWINS[text]
    masses = parse(text).masses((7,))
    assert masses.grade == grade
    assert dense(masses, range(1, 8)) == pytest.approx(
        np.diff(conditioned(law)(np.arange(8) / 7)), abs=1e-12
    )
    assert sum(masses.low.values()) <= 1 <= sum(masses.high.values())
    assert sum(masses.high.values()) - sum(masses.low.values()) < 1e-20


@pytest.mark.parametrize("text", SCIPY_TWINS)
def test_unbiased_masses_are_the_means_of_hat_functions(text):
    law, _ = SCIPY_TWINS[text]
    expected = [
        integrate.quad(
            lambda v, k=k: max(0, 1 - abs(4 * v - k)) * law.pdf(v),
            *(0, 1),
            points=[0.1, 0.2, 0.25, 0.3, 0.5, 0.6, 0.75, 0.9],
        )[0]
        for k in range(5)
    ]
    found = dense(parse(text).unbiased_masses((4,)), range(5))
    assert found == pytest.approx(np.array(expected) / sum(expected), abs=1e-7)


@pytest.mark.parametrize("text", SCIPY_TWINS)
def test_samples_follow_the_law(text):
    workload = parse(text)
    ticks = workload.sample(np.random.default_rng(1), 4000, workload.scale)
    assert (
        stats.kstest(ticks[:, 0] / workload.scale[0], conditioned(SCIPY_TWINS[text][0])).pvalue
        > 1e-3
    )


def test_a_bucket_holds_its_upper_edge():
    assert parse("discrete([0.07, 0.070000000000000001])").masses((100,)).types == [(7,), (8,)]


def test_ten_jobs_of_a_tenth_fill_the_server_in_ticks():
    workload = parse("mixture(discrete([0.1]), discrete([1/3]))")
    (scale,) = workload.scale
    assert set(workload.sample(np.random.default_rng(0), 50, (scale,))[:, 0]) == {
        scale // 10,
        scale // 3,
    }
    assert scale % 30 == 0


def test_mixtures_and_products_combine_masses():
    workload = parse("product(mixture(uniform, discrete([1]), weights=[3,7]), triangular(0,0,1))")
    assert workload.masses((2, 2)).high == {
        (1, 1): F(3, 20) * F(3, 4),
        (1, 2): F(3, 20) * F(1, 4),
        (2, 1): F(17, 20) * F(3, 4),
        (2, 2): F(17, 20) * F(1, 4),
    }
    assert [mean.value for mean in workload.means()] == [F(17, 20), F(1, 3)]


@pytest.mark.parametrize(
    "formula, twin",
    [
        ("density(v1*(1-v2))", "product(triangular(0,1,1), triangular(0,0,1))"),
        ("density(v1+v2)", "mixture(product(beta(2,1),uniform), product(uniform,beta(2,1)))"),
        ("density(v1*v4*(v3<1/3))", "product(beta(2,1), uniform, uniform(0,1/3), beta(2,1))"),
        ("density(max(v1,v2)+min(v1,v2))", "density(v1+v2)"),
        ("density(abs(v1-2*v2+v3)+2*min(0,v1-2*v2+v3)+2*v2)", "density(v1+v3)"),
    ],
)
def test_piecewise_polynomial_formulas_are_exact_in_several_resources(formula, twin):
    workload, other = parse(formula), parse(twin)
    grid = (3, 2, 2, 2)[: workload.resources]
    assert workload.masses(grid) == other.masses(grid)
    assert workload.unbiased_masses(grid) == other.unbiased_masses(grid)
    assert workload.masses(grid).grade == "exact"


def test_a_simplex_has_the_volumes_that_geometry_gives():
    assert parse("density(v1+v2<1)").masses((2, 2)).high == {
        (1, 1): F(1, 2),
        (1, 2): F(1, 4),
        (2, 1): F(1, 4),
    }
    assert parse("density(v1+v2+v3<1)").masses((2, 2, 2)).high[1, 1, 1] == F(5, 8)


def test_quadrature_encloses_the_closed_form():
    found = parse("density(exp(-v1-2*v2))").unbiased_masses((2, 3))
    truth = parse("product(truncexpon(1), truncexpon(2))").unbiased_masses((2, 3))
    for job_type in truth.types:
        assert (
            found.low[job_type]
            <= truth.low[job_type]
            <= truth.high[job_type]
            <= found.high[job_type]
        )
        assert found.high[job_type] - found.low[job_type] < 1e-11


def test_an_irrational_kink_is_enclosed():
    masses = parse("density(max(0, 1/2 - v^2))").masses((2,))
    assert masses.grade == "enclosed"
    assert float(masses.low[1,]) == pytest.approx((5 / 24) / (0.5**0.5 / 3), rel=1e-14)


def test_a_far_tail_keeps_a_positive_upper_bound():
    masses = parse("truncnorm(0.1, 0.001)").masses((4,))
    assert masses.low[4,] == 0 < masses.high[4,]


@pytest.mark.parametrize("law", [stats.beta(2, 5), stats.make_distribution(stats.beta)(a=2, b=5)])
def test_scipy_masses_contain_the_truth(law):
    workload, truth = from_scipy(law), parse("beta(2,5)")
    for method in ("masses", "unbiased_masses"):
        found, exact = getattr(workload, method)((9,)), getattr(truth, method)((9,))
        assert found.grade == "numerical"
        assert all(
            found.low[t] <= mass <= found.high[t] < mass + F(1, 10**9)
            for t, mass in exact.high.items()
        )
    assert workload.sample(np.random.default_rng(0), 5000, (1000,)).mean() == pytest.approx(
        2000 / 7, rel=0.05
    )


def test_a_workload_survives_pickling():
    workload = parse("mixture(density(abs(v-1/2)), uniform)")
    assert pickle.loads(pickle.dumps(workload)).masses((5,)) == workload.masses((5,))
