"""Mixed-integer programs, and HiGHS to solve them."""
