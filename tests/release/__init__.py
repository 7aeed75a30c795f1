"""Programs written against the release ab86d6f, and what they gave there. Do not edit them to suit later code."""
