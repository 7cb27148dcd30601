# QGIS is installed for the system's Python, and no other can import it.
PYTHON ?= /usr/bin/python3
PYTEST_ARGS ?= -n 2 --dist worksteal
OLD_PYTHON ?= $(shell PYENV_VERSION=$$(pyenv latest 3.9 2>/dev/null) python3.9 -c 'import sys; print(sys.executable)' 2>/dev/null)

VENV := .venv/bin/python
INSTALL := tools/install-packages.sh
RUNTIME := qgis qgis-providers python3-qgis python3-scipy python3-shapely libopenblas0-pthread fonts-dejavu-core
TESTING := python3-venv git xvfb xauth openbox xdotool imagemagick poppler-utils 'chromium?'
SUDO := $(if $(filter 0,$(shell id -u)),,sudo --preserve-env=SIGHTPLAN_REFERENCE,SIGHTPLAN_CHROOT,SIGHTPLAN_MIRROR)

.PHONY: help demo test test-oldest test-latest lint style types imports security package bench docs pictures translations runtime development

help: ## List these targets
	@sed -n 's/^\([a-z-]*\):.*## /\1\t/p' Makefile | expand -t 14

demo: runtime ## Plan an example, and leave a GeoPackage, a project, a map and a report in demo/
	$(PYTHON) tools/demo.py demo

test: development ## Run the tests in real QGIS
	$(VENV) -m pytest $(PYTEST_ARGS)

test-oldest: ## Run the core's tests without QGIS, on Python 3.9 and the libraries of QGIS's Mac packager
ifeq ($(OLD_PYTHON),)
	@echo "There is no Python 3.9, so the oldest libraries are NOT tested. Name one in OLD_PYTHON." >&2
else
	@$(INSTALL) libgeos-dev
	test -x .venv-oldest/bin/python || $(OLD_PYTHON) -m venv .venv-oldest
	.venv-oldest/bin/python -m pip install --quiet -r requirements-oldest.txt
	.venv-oldest/bin/python -m pytest $(PYTEST_ARGS) -m "not long" tests/core
endif

test-latest: ## Run the tests on QGIS 3.40, in a chroot of Debian 13
	@$(INSTALL) debootstrap 'debian-archive-keyring?'
	$(SUDO) tools/latest-qgis.sh PYTEST_ARGS='$(PYTEST_ARGS)'

lint: style types imports security ## Check style, types, imports and security

style: development
	$(VENV) -m ruff check .
	$(VENV) -m ruff format --check .

types: development
	MYPYPATH=.venv/plugins $(VENV) -m mypy -p sightplan

imports: development
	.venv/bin/lint-imports

security: development
	$(VENV) -m bandit -q $$($(VENV) tools/package.py --list | grep '\.py$$')

package: ## Build the zip for "Install from ZIP" in dist/
	$(PYTHON) tools/package.py

bench: development ## Measure speed and the cost of plans against their targets
	$(VENV) -m sightplan.benchmarks

docs: runtime ## Write docs/reference.md from the algorithms
	$(PYTHON) tools/reference.py docs/reference.md

pictures: development ## Redraw the pictures in docs/images
	$(PYTHON) tools/demo.py build/demo
	cp build/demo/map.png docs/images/plan.png
	PYTHONPATH=tests/support $(VENV) tests/desktop/tutorial.py
	PYTHONPATH=tests/support $(VENV) tests/desktop/test_field.py

translations: ## Write all texts to dist/sightplan.ts, for Qt Linguist
	$(PYTHON) tools/translations.py dist/sightplan.ts

runtime:
	@$(INSTALL) $(RUNTIME)

development:
	@$(INSTALL) $(RUNTIME) $(TESTING)
	@$(MAKE) --no-print-directory -s .venv/.installed

# The link makes the checkout importable as sightplan, whatever its folder is called.
.venv/.installed: requirements-dev.txt
	$(VENV) -m pip --version >/dev/null 2>&1 || $(PYTHON) -m venv --system-site-packages .venv
	$(VENV) -m pip install --quiet -r requirements-dev.txt
	mkdir -p .venv/plugins
	test -e .venv/plugins/sightplan || ln -sfn "$$PWD" .venv/plugins/sightplan
	echo "$$PWD/.venv/plugins" >"$$($(VENV) -c 'import sysconfig; print(sysconfig.get_path("purelib"))')/sightplan.pth"
	touch $@
