"""Prints how many tests passed and how many failed, from JUnit reports."""

import sys
from xml.etree import ElementTree


def main(reports: list[str]) -> None:
    cases = [case for report in reports for case in ElementTree.parse(report).iter("testcase")]
    ran = [case for case in cases if case.find("skipped") is None and case.get("status") != "notrun"]
    failed = sum(case.find("failure") is not None or case.find("error") is not None for case in ran)
    print(len(ran) - failed, failed)


if __name__ == "__main__":
    main(sys.argv[1:])
