"""The fast evaluator, the search, and studies made of many searches or replays."""
