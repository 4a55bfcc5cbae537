# building.py gives docs_dir and site_dir.
site_name: flumelab manual
site_url: http://127.0.0.1:8000/manual/  # only its path is used, by the page for an unknown address
theme:
  name: null  # the themes that come with MkDocs load scripts from other sites
  custom_dir: theme
  static_templates: [404.html, search.html]
plugins:
  - search: {separator: '[\s\-\./,]+', min_search_length: 2}
hooks: [hooks.py]
exclude_docs: generate/
validation: {omitted_files: warn, absolute_links: warn, unrecognized_links: warn, anchors: warn}
nav:
  - Start:
      - index.md
      - tutorial.md
      - glossary.md
  - How to:
      - how-to/use-the-console.md
      - how-to/describe-a-tank.md
      - how-to/connect-a-card.md
      - how-to/calibrate.md
      - how-to/run-a-campaign.md
      - how-to/measure-reflection.md
      - how-to/absorb-reflections.md
      - how-to/test-a-breakwater.md
      - how-to/test-a-floating-body.md
      - how-to/make-steep-waves.md
      - how-to/use-another-controller.md
      - how-to/film-a-run.md
      - how-to/analyse-old-records.md
      - how-to/save-figures-and-data.md
      - how-to/write-a-script.md
      - how-to/test-in-the-loop.md
      - how-to/operate-a-service.md
      - how-to/extend.md
  - Explanations:
      - explanation/twin.md
      - explanation/safety.md
      - explanation/calibrations.md
      - explanation/absorption.md
      - explanation/methods.md
      - explanation/storage.md
      - explanation/validation.md
      - explanation/performance.md
      - architecture.md
  - Reference:
      - reference/rig.md
      - reference/simulation.md
      - reference/drivers.md
      - reference/campaign.md
      - reference/waves.md
      - reference/results.md
      - reference/commands.md
      - reference/routes.md
      - reference/python.md
      - reference/files.md
      - reference/faults.md
      - reference/examples.md
  - Devices:
      - devices/nidaqmx.md
      - devices/gsv8.md
      - devices/galil.md
      - devices/daq970a.md
      - devices/acs355.md
      - devices/cia402.md
      - devices/vectrino.md
      - devices/serial_lines.md
