site_name: searoom
site_description: From raw AIS to ship accident frequencies, before and after a wind farm is built.
theme: readthedocs
strict: true
use_directory_urls: false
validation:
  omitted_files: warn
  anchors: warn
  unrecognized_links: warn
nav:
  - Start: index.md
  - Tutorial: tutorial.md
  - How to:
      - Make a permit study: permit-study.md
      - Run it every month: scheduling.md
      - Download AIS: downloads.md
      - Query the results: queries.md
      - Hand traffic to another model: exchange.md
      - Place a farm: siting.md
      - Work in a notebook: python.md
      - Use Windows or a network drive: machines.md
  - Inputs:
      - The study file: study-file.md
      - AIS: ais-input.md
      - AIS in other tables: ais-tables.md
      - NMEA logs: nmea.md
      - Vessels: vessels.md
      - What a store holds: status.md
      - Site data: site-data.md
      - Typed files: typed-files.md
  - Methods:
      - The traffic image: traffic-image.md
      - Editing an image: image-edits.md
      - Off-route traffic: off-route.md
      - Scenarios: scenarios.md
      - Accident frequencies: risk-model.md
      - Consequences and decisions: consequences.md
      - The evidence: evidence.md
      - Verification: verification.md
  - Results:
      - The report: report.md
      - The traffic survey: survey.md
      - The run folder: results.md
  - Reference:
      - Study keys: reference-study.md
      - Commands: reference-commands.md
      - Tables: data-dictionary.md
      - Python: reference-python.md
      - Glossary: glossary.md
      - Performance: performance.md
      - Architecture: architecture.md
