"""The IOOS compliance checker, which needs no network for files that name no table version."""

import netCDF4
from compliance_checker.suite import CheckSuite


def _passed(score):
    return score[0] == score[1] if isinstance(score, tuple) else score


def assert_conforms(path, stations=False):
    """CF would rather have stations before time, but programs rely on the order that they have."""
    suite = CheckSuite()
    suite.load_all_available_checkers()
    with netCDF4.Dataset(path) as file:
        assert file.Conventions == "CF-1.12"
        results, errors = suite.run_all(file, ["cf:1.11"])["cf:1.11"]
    assert results and not errors, errors
    failed = [one for one in results if one.weight > 1 and not _passed(one.value)]
    complaints = [text for one in failed for text in one.msgs or [one.name]]
    complaints = [text for text in complaints if not (stations and "recommended order" in text)]
    # The checker has no suite for CF-1.12, which we claim for its units_metadata of time.
    complaints.remove('§2.6.1 Conventions global attribute does not contain "CF-1.11"')
    assert not complaints, complaints
