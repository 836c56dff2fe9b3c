from xlaggrisk.cli.main import main

raise SystemExit(main())
