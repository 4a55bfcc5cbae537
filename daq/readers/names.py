"""The names that labs give to a column of time and to a column of row numbers."""

import re

_TIME = r"time|times|time[ _]?stamp|zeit|tid|tijd|temps|tiempo|tempo|czas|aika|время|时间|時間"
TIME_NAME = re.compile(
    r"(?:(?:rel(?:ative)?|elapsed|abs(?:olute)?|run|test|scan|sample|unix|epoch|sim(?:ulation)?|flow|physical)[ _.-]*)?"
    rf"(?:t|{_TIME}|elapsed|x_value|(?P<own>s|secs?|seconds|ms|msec|millis|milliseconds))"
    r"(?:[ _/]+(?P<unit>s|secs?|seconds|ms|msec|us|ns|min)|[ _].*)?",
    re.IGNORECASE,
)
CHANNEL_TIME_NAME = re.compile(rf"(?:t|{_TIME})[.#-]?\d+|.+[ _.:/-](?:t|{_TIME})|(?:{_TIME})[.:(-].+", re.IGNORECASE)
"""`t2`, `Time.1` or `wp2 time`, which are clocks only if their values tick like one."""
COUNTER_NAME = re.compile(
    r"|#|i|n|id|idx|index|nr\.?|no\.?|num(ber)?"
    r"|(row|line|record|sample|scan|point|frame)s?[ _]?(#|no\.?|nr\.?|num(ber)?|index)?"
    r"|counter|count|time ?step|iter(ation)?|unnamed: 0",
    re.IGNORECASE,
)
