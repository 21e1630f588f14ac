"""The IOOS compliance checker, which needs no network for files that name no table version."""

import netCDF4
from compliance_checker.suite import CheckSuite


def assert_conforms(path, stations=False):
    """CF would rather have stations before time, but programs rely on the order that they have."""
    suite = CheckSuite()
    suite.load_all_available_checkers()
    with netCDF4.Dataset(path) as file:
        results, errors = suite.run_all(file, ["cf:1.11"])["cf:1.11"]
    assert results and not errors, errors
    complaints = [text for result in results if result.weight > 1 for text in result.msgs]
    complaints = [text for text in complaints if not (stations and "recommended order" in text)]
    assert not complaints, complaints
