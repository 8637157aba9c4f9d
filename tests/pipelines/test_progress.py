import logging

from pipelines._cli import terminal


def test_a_log_file_gets_a_step_only_after_ten_silent_seconds(monkeypatch, capsys):
    now = [0.0]
    monkeypatch.setattr(terminal.time, "monotonic", lambda: now[0])
    with terminal.reporting():
        for now[0] in (4, 9, 11, 15, 22):
            logging.getLogger("searoom").debug("Step at %d", now[0])
    assert capsys.readouterr().err.split("\n")[:-1] == ["Step at 11", "Step at 22"]
