# SPDX-License-Identifier: GPL-2.0-only
#
# The menu. kbuild reads Kbuild, not this file. The logic is in tools/.

KDIR ?= /lib/modules/$(shell uname -r)/build
# A kernel that clang built needs LLVM=1 or CC=clang. The caller's own choice wins.
toolchain = $(if $(LLVM)$(filter command,$(origin CC)),,$(shell tools/package/toolchain $(KDIR)))

.PHONY: modules modules_install clean kdir help

modules: kdir ## (the default) build the modules against KDIR; EXTRAS=y adds the tests
	$(MAKE) -C $(KDIR) M=$(CURDIR) $(toolchain) SNAPSHOT_EXTRAS=$(or $(EXTRAS),samples) modules

modules_install: kdir ## install the modules that were built; honours INSTALL_MOD_PATH
	$(MAKE) -C $(KDIR) M=$(CURDIR) $(toolchain) modules_install

.PHONY: snapshotctl bench-export deb

snapshotctl: ## build the command-line tool in build/snapshotctl
	$(MAKE) -C tools/snapshotctl

bench-export: ## compare a scrape with a read of /proc/diskstats, in a guest
	@tools/snapshotctl/bench/run

deb: ## build the packages snapshot-dkms and snapshotctl in the cache, or in OUT=dir
	@tools/package/deb $(OUT)

clean: ## remove what was built in the checkout
	@tools/lab/clean

.PHONY: check check-all kunit lint selftest demo

demo: ## boot a stock kernel in QEMU, load the module and show it at work; KERNEL=newest
	@tools/lab/demo $(KERNEL)

check: ## build for 6.1, 6.12 and newest, run the tests and the linters; STEPS=... picks some
	@tools/lab/check $(STEPS)

check-all: ## the long tests: debug kernels, other architectures, packages; STEPS=... picks some
	@tools/lab/check --table tools/lab/check-all.steps $(STEPS)

kunit: ## run KUnit with kunit.py on UML and x86_64; FILTER=glob picks suites
	@tools/lab/kunit $(if $(FILTER),--filter '$(FILTER)')

selftest: ## run the kselftests on 6.1, 6.12 and newest; KERNEL=... and TESTS=... pick some
	@tools/lab/selftest $(if $(KERNEL)$(TESTS),$(or $(KERNEL),6.12) $(TESTS))

.PHONY: torture

torture: ## torture each engine and kind of counter; KERNEL=6.12 ENGINE=name DURATION=seconds
	@tools/lab/torture $(if $(ENGINE),--engine '$(ENGINE)') --seconds $(or $(DURATION),10) \
		$(or $(KERNEL),6.12)

.PHONY: litmus fuzz htmldocs

litmus: ## have herd7 judge the litmus tests; FILES=... picks some
	@tools/model/litmus/run $(FILES)

fuzz: ## fuzz the parser of checkpoint images; SEED=... and ROUNDS=... vary it
	@tools/model/fuzz/run $(or $(SEED),1) $(ROUNDS)

htmldocs: ## build the manual in build/html
	@tools/lab/htmldocs

lint: ## run checkpatch, sparse, shellcheck, flake8 and mypy; FILES=... picks files
	@tools/lab/lint $(FILES)

.PHONY: explore mutants weaken steps

explore: ## explore the schedules of every engine and object; SUBJECTS=... picks, EFFORT=1000 digs
	@tools/model/explore/run $(if $(EFFORT),--effort $(EFFORT)) $(SUBJECTS)

mutants: ## check that the explorer catches each broken variant; MUTANTS=... picks some
	@tools/model/explore/mutate $(MUTANTS)

weaken: ## check that each barrier is needed; BARRIERS=regex picks some by name or file
	@tools/model/explore/weaken '$(BARRIERS)'

steps: ## tabulate and plot worst steps for n = 2 to 1024; SUBJECTS=... picks some
	@tools/model/explore/steps $(SUBJECTS)

.PHONY: series adopt

series: ## write a patch series that makes the newest kernel's counters exact, into OUT=dir
	@tools/series/run $(if $(OUT),'$(OUT)')

adopt: ## test a kernel with that series beside one without; PARTS=... picks some
	@tools/adopt/run $(PARTS)

.PHONY: bench bench-docs

bench: ## run the benchmarks, and print each target's verdict; PARTS=... and KERNEL=... pick some
	@tools/bench/run $(if $(KERNEL),--kernel $(KERNEL)) $(PARTS)

bench-docs: ## put the last benchmarks' figures in the manual and README; PARTS=... reruns some first
	@tools/bench/run --publish --kernel 6.12 $(or $(PARTS),report)

help: ## print this menu
	@awk -F ':.*## ' '/^[a-z_-]+:.*## / { printf "  %-16s %s\n", $$1, $$2 }' $(MAKEFILE_LIST)
	@echo
	@echo 'KDIR is a kernel build directory, now $(KDIR).'

kdir:
	@test -f $(KDIR)/Makefile || { \
		echo 'There is no kernel build directory at $(KDIR).'; \
		echo 'Install the headers of your kernel, or name another one: make KDIR=<dir>'; \
		echo 'To build for Debian'\''s 6.12: make KDIR=$$(tools/lab/kernel 6.12)/build'; \
		exit 1; } >&2
