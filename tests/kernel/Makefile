# The kernel's own tests: each test_*.c is linked with all of the kernel, and run.
#
#   make sanitize   on this processor, under ASan and UBSan
#   make cross      for the other of x86-64 and AArch64, under qemu-user
#
# TESTS=traces runs only test_traces.c.

SOURCE := ../../sage_heegner/_kernel/src
TESTS ?= $(patsubst test_%.c,%,$(wildcard test_*.c))
HOST := $(subst arm64,aarch64,$(shell uname -m))
OTHER := $(if $(filter x86_64,$(HOST)),aarch64,x86_64)

.PHONY: sanitize cross run clean
.SECONDARY:

sanitize:
	@$(MAKE) --no-print-directory run MODE=$@ ARCH=$(HOST) \
	    EXTRA="-O1 -g1 -fsanitize=address,undefined -fno-sanitize-recover=all"

cross:
	@$(MAKE) --no-print-directory run MODE=$@ ARCH=$(OTHER) CC=$(OTHER)-linux-gnu-gcc \
	    EXTRA="-O2 -static" EMULATOR="qemu-$(OTHER) -cpu max"

clean:
	rm -rf ../../build/kernel-tests

# The flags of each instruction set are those of setup.py.
BUILD := ../../build/kernel-tests/$(MODE)
FLAGS := -std=gnu11 -ffp-contract=off -fno-math-errno -Wall -Wextra -MMD -MP -I$(SOURCE) $(EXTRA)
PATHS_x86_64 := avx2 avx512
PATHS_aarch64 := neon
PATHS := portable $(PATHS_$(ARCH))
FLAGS_avx2 := -DHK_PATH_AVX2 -mavx2 -mfma -mbmi2
FLAGS_avx512 := -DHK_PATH_AVX512 -mavx2 -mfma -mbmi2 -mavx512f -mavx512dq -mavx512vl -mavx512bw
FLAGS_neon := -DHK_PATH_NEON
FLAGS_portable := -DHK_PATH_PORTABLE

UNITS := $(basename $(notdir $(wildcard $(SOURCE)/*.c)))
OBJECTS := $(patsubst %,$(BUILD)/%.o,$(filter-out %_lanes,$(UNITS))) \
    $(foreach path,$(PATHS),$(patsubst %,$(BUILD)/%.$(path).o,$(filter %_lanes,$(UNITS))))

run: $(TESTS:%=$(BUILD)/test_%)
	@set -e; for test in $^; do echo "$(MODE): $${test##*/}"; $(EMULATOR) $$test; done

$(BUILD)/test_%: test_%.c $(OBJECTS)
	@$(CC) $(FLAGS) $< $(OBJECTS) -lm -o $@

$(BUILD)/%.o: $(SOURCE)/%.c | $(BUILD)
	@$(CC) $(FLAGS) -c $< -o $@

# With every product inlined, the sanitizers take minutes to compile these.
$(BUILD)/traces_%: OWN := $(if $(filter sanitize,$(MODE)),-Dalways_inline=unused -fno-inline)

define lanes_rule
$(BUILD)/%.$(1).o: $(SOURCE)/%.c | $(BUILD)
	@$(CC) $(FLAGS) $(FLAGS_$(1)) $$(OWN) -c $$< -o $$@
endef
$(foreach path,$(PATHS),$(eval $(call lanes_rule,$(path))))

$(BUILD):
	@mkdir -p $@

-include $(wildcard $(BUILD)/*.d)
