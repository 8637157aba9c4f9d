"""Names that some reader would take for markup, a formula, a path, a pattern or SQL."""

STUDY = "</script><img src=x onerror=alert(1)>{{7*7}}"
BASELINE, MARKUP, FORMULA = "../x", "<script>alert('$x$')</script> 風", "=1+1"
STRUCTURE, SHIP = "<img src=x onerror=alert(2)>", "=2+2<B>"
SCENARIOS = [BASELINE, MARKUP, FORMULA]
