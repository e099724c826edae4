"""What a run shows where there is no terminal for a bar."""

import time

from rbfcli.cli import terminal


def test_a_long_case_is_not_silent(monkeypatch, capsys):
    monkeypatch.setattr(terminal, "_LONG_CASE_SECONDS", 0.01)
    shown, deadline = "", time.monotonic() + 60
    with terminal.progress_display(2, 1.0) as advance:
        advance("study", 0.5)
        while "1/2" not in shown and time.monotonic() < deadline:
            time.sleep(0.01)
            shown += capsys.readouterr().err
    assert "1/2 cases after 0:00:" in shown
