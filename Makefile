define HELP
make run      Build, and boot in QEMU. GUI=1 opens a window; B=disk.img puts a disk into B:.
              MACHINE=xt or MACHINE=at boots an IBM XT or AT in MAME.
make image    Write build/quartet.img, the other boot media and the host tool build/quartet.
make web      Write build/web, a static site that boots the floppy in a browser.
make install  Install the tool, which carries the system: PREFIX=folder, or else /usr/local.
make dist     Pack the same files into build/$(PACKAGE).tar.gz.
make test     Run the lints, the host, boot and browser tests, and try installing.
make test-8086  Run all boot tests again, on the 8086's kernel; `make test` does so for a few.
make lint     Run rustfmt, clippy, shellcheck, ESLint and tsc.
make compat   Run real programs: PROGRAMS=folder. QUARTET_KERNEL=8086 runs them on the XT's kernel.
make bench    Measure speed and memory. PROGRAMS=folder adds real programs;
              PEERS="a.img b.img" measures other systems too.
make profile  Renew $(PROFILE) and $(TIMES_8086), from which hot code is chosen.
make fuzz     Fuzz the parsers: DURATION=seconds for each, PARSERS="cmd exe" for only those.
make soak     Keep four consoles busy for an hour of guest time, and have programs take turns at random.
make debug    Boot in QEMU, stopped, with GDB attached. GUI=1 and B=disk.img work too.
make clean    Remove what was built. Your own drive A:, $(KEPT_DISK), stays.
Each installs what it lacks on Debian and Ubuntu, and elsewhere names it.
endef

KEPT_DISK := .quartet/$(or $(MACHINE),a).img
PACKAGE := quartet-$(shell sed -n 's/^version = "\(.*\)"/\1/p' Cargo.toml)-$(shell uname -m)
PREFIX ?= /usr/local
NPM_PROJECT := build/npm
PROFILE := kernel/profile.txt
TIMES_8086 := kernel/times-8086.txt

CARGO_TARGET_DIR ?= target
HOST_OUT := $(CARGO_TARGET_DIR)/debug
PC_OUT := $(CARGO_TARGET_DIR)/i386-code16/real-mode
OUT_8086 := $(CARGO_TARGET_DIR)/i8086/real-mode

HOST_CARGO := .ci/with-rust host cargo
PC_CARGO := .ci/with-rust real-mode linker/cargo-real-mode
CARGO_8086 := .ci/with-rust real-mode linker/cargo-8086
PC_CRATES := -p quartet-sdk -p quartet-z80 -p quartet-cpm80 -p quartet-emulation -p quartet-z8000 -p quartet-cpm8k -p quartet-commands -p quartet-sdk-checks -p quartet-boot -p quartet-xios
PROGRAM_CRATES := $(subst -p quartet-boot -p quartet-xios,,$(PC_CRATES))
LINK := $(HOST_OUT)/examples/quartet-link
# The kernel's crates leave their code to the last, so that the wrapper sees all of it at once.
AS_ONE_MODULE := RUSTC_WRAPPER=$(HOST_OUT)/examples/quartet-rustc \
	REAL_MODE_RUSTFLAGS="-Zcross-crate-inline-threshold=always $$REAL_MODE_RUSTFLAGS"
# Some of LLVM's passes copy code, or keep more values than an 8086 has registers for.
SPARING := $(addprefix -Cllvm-args=-,enable-pre=false enable-load-pre=false disable-licm-promotion \
	licm-mssa-max-acc-promotion=0 licm-mssa-optimization-cap=0 bonus-inst-threshold=0 \
	phi-node-folding-threshold=0 two-entry-phi-node-folding-threshold=0)
KERNEL_BUILD := $(AS_ONE_MODULE) $(PC_CARGO) build --locked -p quartet-xios

# Elsewhere, plain `as` and `ld` are not GNU's, or are for another processor.
HOST_KIND := $(shell uname -s)-$(shell uname -m)
ifeq ($(HOST_KIND),FreeBSD-amd64)
export QUARTET_LD ?= ld.bfd
else ifeq ($(filter Linux-x86_64 Linux-i%86,$(HOST_KIND)),)
export QUARTET_AS ?= x86_64-linux-gnu-as
export QUARTET_LD ?= x86_64-linux-gnu-ld
endif
QUARTET_NASM ?= nasm

# A folder among the prerequisites makes the removal of a file count as a change.
XIOS_ASM := $(sort $(wildcard xios/asm/i386/*.asm xios/asm/at/*.asm))
XIOS_ASM_8086 := $(sort $(wildcard $(foreach folder,i8086 at xt,xios/asm/$(folder)/*.asm)))
DISK_FILES := $(sort $(wildcard tools/pc/disk/*))
SCRIPTS := $(wildcard .ci/* linker/cargo-* tools/web/assemble)

# These take what the user typed from the environment, so that the shell never parses it.
override B := $(value B)
override PROGRAMS := $(value PROGRAMS)
override PEERS := $(value PEERS)
override PREFIX := $(value PREFIX)
override DESTDIR := $(value DESTDIR)
export B PROGRAMS PEERS PREFIX DESTDIR

.PHONY: test-8086 help image web test-web npm-project package install dist run debug test lint compat bench profile fuzz soak clean host-crates pc-crates program-crates kernel-crates kernel-crates-8086 only-8086 build-tools
.DELETE_ON_ERROR:

help:
	@$(info $(HELP)):

IMAGES := $(foreach kind,.img -cpm.img -360.img -360-more.img -720.img -1200.img -hd.img,build/quartet$(kind))
image: $(IMAGES) build/QUART86.SYS build/boot-mbr.bin build/boot-hd.bin build/sdk_checks/.linked

# The optimised tool, with the images inside it, and all that is installed with it.
package: $(IMAGES)
	QUARTET_IMAGES="$$PWD/build" $(HOST_CARGO) build --locked --release -p quartet
	@rm -rf build/$(PACKAGE)
	@mkdir -p $(addprefix build/$(PACKAGE)/,bin share/quartet share/doc/quartet)
	@cp "$(CARGO_TARGET_DIR)/release/quartet" build/$(PACKAGE)/bin
	@cp $(IMAGES) build/$(PACKAGE)/share/quartet
	@cp -R README.md LICENSE docs build/$(PACKAGE)/share/doc/quartet
	@build/$(PACKAGE)/bin/quartet manual build/$(PACKAGE)/share

# Not every shell expands the tilde in PREFIX=~/.local.
install: package
	@.ci/install run
	@case $$PREFIX in "~" | "~/"*) PREFIX=$$HOME$${PREFIX#?} ;; esac; \
		mkdir -p -- "$$DESTDIR$$PREFIX" && \
		cp -Rf -- build/$(PACKAGE)/bin build/$(PACKAGE)/share "$$DESTDIR$$PREFIX" && \
		echo "Installed $$DESTDIR$$PREFIX/bin/quartet"

dist: package
	tar -czf build/$(PACKAGE).tar.gz -C build $(PACKAGE)

web: build/quartet.img npm-project
	@tools/web/assemble $< $(NPM_PROJECT)/node_modules/v86 build/web

# npm works on a copy, so that its packages stay out of the sources.
npm-project: $(NPM_PROJECT)/.installed
	@rm -rf $(NPM_PROJECT)/page $(NPM_PROJECT)/test
	@cp -R tools/web/. $(NPM_PROJECT)

$(NPM_PROJECT)/.installed: tools/web/package.json tools/web/package-lock.json tools/web/.npmrc
	@.ci/install web
	@mkdir -p $(@D)
	@cp $^ $(@D)
	cd $(@D) && npm ci
	@touch $@

run: build/quartet$(if $(filter xt,$(MACHINE)),-720).img
	$(if $(filter-out xt at,$(MACHINE)),$(error MACHINE is xt or at))
	@.ci/install $(if $(MACHINE),vintage,run $(if $(filter-out 0,$(GUI)),gui))
	@mkdir -p $(dir $(KEPT_DISK))
	@build/quartet boot --system $< --keep $(KEPT_DISK) $(if $(MACHINE),--machine $(MACHINE)) \
		$(if $(filter-out 0,$(GUI)),--gui) $(if $(B),--disk "B=$$B")

debug: build/quartet.img
	@.ci/install run debug $(if $(filter-out 0,$(GUI)),gui)
	@build/quartet debug $(if $(filter-out 0,$(GUI)),--gui) $(if $(B),-b "$$B")

BOOT_TESTS_8086 = QUARTET_KERNEL=8086 $(HOST_CARGO) test --locked --workspace \
	$(PC_CRATES:-p=--exclude) --test boot --

# Boot tests spend most of their time waiting for the emulator's floppy motors.
test test-8086: export RUST_TEST_THREADS ?= $(shell echo $$((3 * $$(getconf _NPROCESSORS_ONLN))))
test: lint only-8086 test-web
	@.ci/install run test
	$(HOST_CARGO) test --locked --workspace $(PC_CRATES:-p=--exclude)
	$(BOOT_TESTS_8086) booting:: consoles:: disks:: dos::files processes:: --skip tool:: --skip bochs
	.ci/check-installing

test-8086: only-8086
	@.ci/install run test
	$(BOOT_TESTS_8086) --skip vintage --skip gdb_stops --skip faults_work_in_bochs \
		--skip can_have_576 --skip four_full_size

test-web: web
	@.ci/install test browser
	QUARTET_ROOT="$$PWD" npm --prefix $(NPM_PROJECT) test

lint: build-tools npm-project
	@.ci/install lint
	$(HOST_CARGO) fmt --all --check
	$(HOST_CARGO) clippy --locked --workspace $(PC_CRATES:-p=--exclude) --all-targets \
		--features quartet-fuzz/libfuzzer-sys -- -D warnings
	$(HOST_CARGO) clippy --locked -p quartet-kernel --no-default-features -- -D warnings
	$(PC_CARGO) clippy --locked $(PC_CRATES) -- -D warnings
	$(CARGO_8086) clippy --locked $(PC_CRATES) -- -D warnings
	.ci/check-casts
	.ci/with-rust host .ci/lint-other-hosts
	shellcheck $(SCRIPTS)
	npm --prefix $(NPM_PROJECT) run lint

compat: $(if $(PROGRAMS),$(if $(filter 8086,$(QUARTET_KERNEL)),only-8086,image))
	$(if $(PROGRAMS),,$(error Name the folder that holds the programs: make compat PROGRAMS=folder))
	@.ci/install run test
	$(HOST_CARGO) run --locked -p quartet-tests --example compat -- "$$PROGRAMS"

bench: image
	@.ci/install run test
	$(HOST_CARGO) run --locked -p quartet-tests --example bench -- \
		$(if $(PROGRAMS),--programs "$$PROGRAMS") $(if $(PEERS),--peers "$$PEERS")

# It needs no image, which cannot be built while the profile is out of date.
profile: build/quartet build/commands/.linked $(PC_OUT)/libquartet_boot.a \
		$(foreach name,stub fat,build/boot-$(name).bin)
	@.ci/install run test
	@QUARTET_PROFILE= $(KERNEL_BUILD)
	@$(LINK_SYSTEM) --output build/counting >/dev/null
	@build/quartet mkimage --format fat --boot-sector build/boot-fat.bin \
		--output build/counting/quartet.img build/counting/QUARTET.SYS build/commands/*.CMD
	$(HOST_CARGO) run --locked -p quartet-tests --example profile -- calls $(PROFILE)
	@$(MAKE) image
	$(HOST_CARGO) run --locked -p quartet-tests --example profile -- times $(TIMES_8086)

fuzz: image
	@.ci/install test g++
	.ci/with-rust host .ci/fuzz

soak: image
	@.ci/install run test
	$(HOST_CARGO) run --locked -p quartet-tests --example soak

clean:
	rm -rf build target

build-tools:
	@.ci/install build
	@mkdir -p build

# Cargo knows what is out of date. Make then goes by the times of what cargo wrote.
host-crates: build-tools
	@$(HOST_CARGO) build --locked -p quartet-link -p quartet --bin quartet --example quartet-link \
		--example quartet-rustc

pc-crates: build-tools | host-crates
	@$(PC_CARGO) build --locked -p quartet-boot

program-crates: build-tools | host-crates
	@$(CARGO_8086) build --locked $(PROGRAM_CRATES)

kernel-crates: build-tools | host-crates
	@QUARTET_PROFILE=$(PROFILE) $(KERNEL_BUILD)

kernel-crates-8086: build-tools | host-crates
	@$(CARGO_8086) build --locked -p quartet-boot
	@REAL_MODE_RUSTFLAGS="$(SPARING)"; \
		QUARTET_PROFILE=$(PROFILE) $(AS_ONE_MODULE) $(CARGO_8086) build --locked -p quartet-xios

$(OUT_8086)/libquartet_boot.a $(OUT_8086)/libquartet_xios.a: kernel-crates-8086
	@:

$(LINK) $(HOST_OUT)/quartet: host-crates
	@:

$(OUT_8086)/libquartet_commands.a $(OUT_8086)/libquartet_sdk_checks.a: program-crates
	@:

$(PC_OUT)/libquartet_boot.a: pc-crates
	@:

$(PC_OUT)/libquartet_xios.a: kernel-crates
	@:

# Replaced, not overwritten: it may be running.
build/quartet: $(HOST_OUT)/quartet
	@cp $< $@.new && mv $@.new $@

build/boot-%.bin: boot/%.asm $(wildcard boot/*.inc) | build-tools
	$(QUARTET_NASM) -f bin -I boot/ -o $@ $<

LINK_SYSTEM = $(LINK) system --kernel $(PC_OUT)/libquartet_xios.a \
	--loader $(PC_OUT)/libquartet_boot.a --stub build/boot-stub.bin $(XIOS_ASM)

build/QUARTET.SYS: $(LINK) $(PC_OUT)/libquartet_boot.a $(PC_OUT)/libquartet_xios.a \
		build/boot-stub.bin $(wildcard xios/asm xios/asm/* xios/asm/*/*)
	@$(LINK_SYSTEM) --profile $(PROFILE) --output build

build/i8086/QUARTET.SYS: $(LINK) $(OUT_8086)/libquartet_boot.a $(OUT_8086)/libquartet_xios.a \
		build/boot-stub-8086.bin boot/loader-8086.asm $(TIMES_8086) \
		$(wildcard xios/asm xios/asm/* xios/asm/*/*)
	@$(LINK) system-8086 --kernel $(OUT_8086)/libquartet_xios.a --times $(TIMES_8086) \
		--loader $(OUT_8086)/libquartet_boot.a --loader-source boot/loader-8086.asm \
		--stub build/boot-stub-8086.bin --output $(@D) $(XIOS_ASM_8086)

build/QUART86.SYS: build/i8086/QUARTET.SYS
	@cp $< $@

build/commands/.linked: $(OUT_8086)/libquartet_commands.a $(LINK) build/unpack.bin
	@$(LINK) programs $< --output $(@D) --unpacker build/unpack.bin
	@touch $@

build/sdk_checks/.linked: $(OUT_8086)/libquartet_sdk_checks.a $(LINK)
	@$(LINK) programs $< --output $(@D)
	@touch $@

build/unpack.bin: tools/pc/commands/unpack.asm | build-tools
	$(QUARTET_NASM) -f bin -o $@ $<

build/NOTE.RSP: tools/pc/rsp/note.asm | build-tools
	$(QUARTET_NASM) -f bin -o $@ $<

# Make lists the commands, where the shell's order would depend on the locale.
COMMANDS = $(sort $(shell echo build/commands/*.CMD))
ON_DISK = build/QUARTET.SYS build/QUART86.SYS $(COMMANDS) build/NOTE.RSP $(DISK_FILES)
IMAGE_INPUTS := build/quartet build/QUARTET.SYS build/QUART86.SYS build/commands/.linked \
	build/NOTE.RSP $(wildcard tools/pc/disk) $(DISK_FILES)

build/quartet-1200.img: build/boot-fat.bin $(IMAGE_INPUTS)
	@build/quartet mkimage --format fat1200 --boot-sector $< --output $@ $(ON_DISK)

build/quartet.img: build/boot-fat.bin $(IMAGE_INPUTS)
	build/quartet mkimage --format fat --boot-sector $< --output $@ $(ON_DISK)

# The small floppies have only the 8086's kernel, which boots any PC.
SMALL_SYSTEM = build/i8086/QUARTET.SYS $(DISK_FILES)
# By how much a newcomer needs them. The shell itself has DIR, TYPE, ERA and REN.
FIRST_COMMANDS = $(foreach name,HELP CPM80 DISKCOPY,build/commands/$(name).CMD)
INSTALLERS = $(foreach name,COPY EDIT FDISK FORMAT SYS CHKDSK PIP,build/commands/$(name).CMD)
BY_NEED = $(FIRST_COMMANDS) $(INSTALLERS) \
	$(filter-out $(FIRST_COMMANDS) $(INSTALLERS),$(COMMANDS)) build/NOTE.RSP

build/quartet-720.img: build/boot-fat.bin $(IMAGE_INPUTS)
	@build/quartet mkimage --format fat720 --boot-sector $< --output $@ --what-fits \
		$(SMALL_SYSTEM) $(BY_NEED)

# CCONFIG.SYS is on the second: it holds only comments, and an XT takes three seconds to read them.
build/quartet-360.img: build/boot-fat.bin $(IMAGE_INPUTS) tools/pc/disk-360/README.TXT
	@build/quartet mkimage --format fat360 --boot-sector $< --output $@ --what-fits \
		build/i8086/QUARTET.SYS tools/pc/disk-360/README.TXT $(FIRST_COMMANDS)

build/quartet-360-more.img: build/boot-fat.bin build/quartet-360.img
	@build/quartet mkimage --format fat360 --boot-sector $< --output $@ --what-fits \
		--not-on build/quartet-360.img $(BY_NEED) $(DISK_FILES)

build/quartet-hd.img: build/boot-hd.bin build/boot-mbr.bin $(IMAGE_INPUTS)
	@build/quartet mkimage --format hard-disk --mbr build/boot-mbr.bin --boot-sector $< \
		--output $@ $(ON_DISK)

build/quartet-cpm.img: build/boot-cpm.bin $(IMAGE_INPUTS)
	build/quartet mkimage --format cpm --boot-sector $< --output $@ $(ON_DISK)

# For tests with QUARTET_KERNEL=8086: what stands in for the files of build/. The tool there finds
# the images beside it, as the folder has the same name.
ONLY_8086 := build/only-8086/build
MAKE_ONLY_8086 = build/quartet mkimage $(ON_DISK:build/QUARTET.SYS=build/i8086/QUARTET.SYS) \
	--output $(ONLY_8086)/quartet
only-8086: image
	@mkdir -p $(ONLY_8086)
	@cp -f build/quartet $(addprefix build/i8086/,QUARTET.SYS kernel.map kernel.elf) $(ONLY_8086)
	@$(MAKE_ONLY_8086).img --format fat --boot-sector build/boot-fat.bin
	@$(MAKE_ONLY_8086)-1200.img --format fat1200 --boot-sector build/boot-fat.bin
	@$(MAKE_ONLY_8086)-cpm.img --format cpm --boot-sector build/boot-cpm.bin
	@$(MAKE_ONLY_8086)-hd.img --format hard-disk --boot-sector build/boot-hd.bin --mbr build/boot-mbr.bin
