"""Public functions by topic: each reads its input, asks the dispatcher and calls a routine."""
