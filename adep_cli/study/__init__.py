"""From a request to rows on disk: plan, execute, store."""
