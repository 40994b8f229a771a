"""The Lark grammars; installed as `ftsolve.grammars`."""
