site_name: Railweave
site_description: Plans for metro lines with virtual coupling
strict: true
use_directory_urls: false
exclude_docs: "*.py"

theme:
  name: mkdocs
  # It would be fetched from the network, and the manual must work without one.
  highlightjs: false

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - How-to:
      - Describe a line: how-to/describe-a-line.md
      - Import a feed: how-to/import-a-feed.md
      - Read a timetable: how-to/read-a-timetable.md
      - Improve a plan: how-to/improve-a-plan.md
      - Edit a day: how-to/edit-a-day.md
      - Plan from depots: how-to/plan-from-depots.md
      - Carry freight: how-to/carry-freight.md
      - Prepare for a block: how-to/prepare-for-a-block.md
      - Try more demand: how-to/try-more-demand.md
      - Value coupling: how-to/value-coupling.md
      - Compare signalling: how-to/compare-signalling.md
      - Run a sweep: how-to/run-a-sweep.md
      - Plug in an objective: how-to/plug-in.md
  - Reference:
      - reference/terms.md
      - reference/files.md
      - reference/gtfs.md
      - reference/settings.md
      - reference/commands.md
      - reference/outputs.md
      - reference/reports.md
      - reference/figures.md
      - reference/api.md
  - Background:
      - background/model.md
      - background/rules.md
      - background/replay.md
      - background/motion.md
      - background/depots.md
      - background/rescheduling.md
      - background/searches.md
      - background/advice.md
      - background/evidence.md
      - background/architecture.md
