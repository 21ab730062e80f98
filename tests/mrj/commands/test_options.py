from tests.strategies import WORKED


def test_a_tailored_set_is_counted_and_listed(cli):
    tailored = cli("options", WORKED, "-K", 2, "--options", "tailored", "--list", "--json").json
    assert tailored["count"] == len(tailored["listing"]) == 2
