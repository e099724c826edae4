"""Word the engine's findings for those who call it with arrays, and have no experiment file."""

from rbfcli.engine.findings import Cause, Findings, describe, note

_AGAINST_ROUNDING = "A larger `epsilon`, a rougher kernel or some `smoothing` helps."


def as_warning(findings: Findings) -> str:
    """Word the first doubt, with a remedy that such a caller has. Notes are no warning."""
    for finding in findings:
        if finding.cause is Cause.ROUNDING:
            return f"{finding.text}. {_AGAINST_ROUNDING}"
        if finding.cause:
            return str(finding)
    return ""


def as_notes(findings: Findings) -> str:
    """Word what a search has found, without its advice on settings."""
    return describe(each for finding in findings for each in note(finding.text))
