"""What each kind of controller observes, and how its episodes start.

A stored controller depends on every number here. So each observer is a frozen contract with a name, and
`tests/compatibility/` holds it to a record of its steps. Another observation is another class, with another name.
"""
