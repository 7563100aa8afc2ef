"""Step 2: the clues, weighed once. An option outranks a unit, that a heading, and that the values.

`roles` says what each column is, `content` what the table holds, and `timing` when each row was.
"""

from fetalbeat.files.read.evidence.clues import Clues
from fetalbeat.files.read.options import Options
from fetalbeat.files.read.table import Table
from fetalbeat.files.read.weighing import content, roles
from fetalbeat.files.read.weighing.plan import Plan, Wanted


def weigh(table: Table, columns: list[Clues], options: Options, wanted: Wanted) -> Plan:
    plan = Plan(table=table, columns=columns, options=options, wanted=wanted)
    roles.assign(plan)
    if wanted == "activity":
        roles.find_tocogram(plan)
    plan.content = content.find(plan)
    return plan
