"""A long computation is never silent, and a short one says nothing."""

import io
import sys
import time

from thirdquant_sym.cli import main, progress
from thirdquant_sym.gaussian.dynamics.eigenvalues import Rates
from thirdquant_sym.progress import advance


class Terminal(io.StringIO):
    def isatty(self):
        return True


def wait_for(text, stream):
    for _ in range(600):
        if text in stream.getvalue():
            return
        time.sleep(0.05)


def test_a_pipe_gets_plain_lines_even_from_a_stage_that_reports_nothing(monkeypatch):
    monkeypatch.setattr(progress, "SECONDS_BETWEEN_LINES", 0)
    monkeypatch.setattr(sys, "stderr", pipe := io.StringIO())
    with progress.showing_progress(), progress.showing_progress():
        wait_for("Working", pipe)
        advance("Eliminating", 2, 9)
        wait_for("Eliminating", pipe)
    assert pipe.getvalue().startswith("progress: Working (")
    assert "\nprogress: Eliminating, step 3 of 9 (" in pipe.getvalue()
    assert "\x1b" not in pipe.getvalue()


def test_a_short_command_is_quiet(capsys):
    assert main(["spectrum", "-e", r"\dot\rho = \kappa D[a]\rho"]) == 0
    assert capsys.readouterr().err == ""


def test_a_terminal_gets_a_bar_and_ctrl_c_clears_it(monkeypatch):
    def interrupted(*arguments):
        advance("Eliminating", 2, 9)
        wait_for("Eliminating", terminal)
        raise KeyboardInterrupt

    monkeypatch.setattr(progress, "SECONDS_BEFORE_BAR", 0)
    monkeypatch.setattr(Rates, "_factors", interrupted)
    monkeypatch.setenv("TERM", "xterm")
    monkeypatch.setattr(sys, "stderr", terminal := Terminal())
    assert main(["spectrum", "-e", r"\dot\rho = 1717 D[a]\rho"]) == 130
    assert "\x1b[?25h" in terminal.getvalue().split("Eliminating")[1:][-1]  # the cursor is back
    assert terminal.getvalue().endswith("Stopped.\n")
