"""`python -m optiondesk`."""

from optiondesk.cli.main import main

raise SystemExit(main())
