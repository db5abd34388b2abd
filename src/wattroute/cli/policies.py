"""`wattroute policies`."""

from typing import Any

from wattroute.cli.options import Json
from wattroute.cli.terminal import deliver, table, warn
from wattroute.errors import InputError


def policies(json: Json = False) -> None:
    """List the policies and their parameters."""
    from wattroute.methods.parameters import parameters_of
    from wattroute.methods.registry import DEFAULT_POLICY, policy_class, policy_names, summary_of

    listed: list[dict[str, Any]] = []
    for name in policy_names():
        try:
            found = policy_class(name)
        except InputError as error:
            warn(str(error))
            continue
        parameters = [
            {"name": each.name, "default": each.default_text(), "summary": each.about.meaning}
            for each in parameters_of(found).values()
        ]
        listed.append({"name": name, "summary": summary_of(found), "parameters": parameters})

    def show() -> None:
        rows = []
        for policy in listed:
            rows.append(
                (policy["name"] + " (default)" * (policy["name"] == DEFAULT_POLICY), policy["summary"])
            )
            rows += [
                ("", f"policy.{p['name']} = {p['default']}: {p['summary']}") for p in policy["parameters"]
            ]
        table(rows)

    deliver({"policies": listed, "default": DEFAULT_POLICY}, json, show)
