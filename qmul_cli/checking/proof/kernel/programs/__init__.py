"""What the kernel adds for programs: their operators, inner formulas and angles."""
