"""Send a test alert to each destination, as the console node would."""

from argparse import ArgumentParser, Namespace

from rte_patrol.alerts.destinations import load_alerts
from rte_patrol.cli import output
from rte_patrol.errors import PatrolError

_TEXT = "This is a test. The patrol's alerts will come here."


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("alerts", metavar="ALERTS", help="the file of Apprise URLs")


def run(args: Namespace) -> None:
    results = {own.label: own.send(_TEXT) for own in load_alerts(args.alerts).destinations}
    sent = [label for label, is_sent in results.items() if is_sent]
    for label in () if args.json else sent:
        output.print_line(f"sent to {label}")
    if failed := [label for label in results if label not in sent]:
        raise PatrolError(f"nothing reached {' or '.join(failed)}. Check its URL, and the network.")
    if args.json:
        output.print_json({"sent": sent})
