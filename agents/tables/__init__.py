"""The one reader of users' tables, in the forms in which people really save them."""
