"""How it is searched: a plugin for each problem, and the other strategies. Not an API."""
