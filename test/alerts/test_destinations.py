"""The file of URLs, and the test alert."""

import pytest

from rte_patrol.alerts.destinations import load_alerts
from rte_patrol.cli import main
from rte_patrol.errors import PatrolError
from support.alert_server import SECRET, AlertServer


@pytest.mark.parametrize(
    "form", ["{}", "\ufeff# ours\r\n\r\n {} \r\n", "urls:\n  - '{}'  # the guard\n", "{0}\n{0}\n"]
)
def test_a_test_alert_arrives_once_however_the_file_is_typed(form, write, capsys):
    with AlertServer() as server:
        assert main(["alert", str(write(form.format(server.url), "alerts.txt"))]) == 0
    assert server.alerts == ["This is a test. The patrol's alerts will come here."]
    assert SECRET not in "".join(capsys.readouterr())


def test_a_service_that_is_down_is_named_without_its_secret(write, capsys):
    with AlertServer() as server:
        server.is_down = True
        assert main(["alert", str(write(f"\n{server.url}", "alerts.txt"))]) == 2
    said = "".join(capsys.readouterr())
    assert "nothing reached JSON (line 2)" in said
    assert SECRET not in said


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"nosuch://{SECRET}", "line 1: Apprise cannot use this URL"),
        (f"# one\n{SECRET}", "line 2: this is no URL"),
        (f"heartbeat: ftp://{SECRET}", "begins with https://"),
        ("# none", "it has no URL"),
    ],
)
def test_a_bad_line_is_named_and_not_quoted(text, message, write):
    with pytest.raises(PatrolError, match=message) as raised:
        load_alerts(str(write(text, "alerts.txt")))
    assert SECRET not in str(raised.value)
