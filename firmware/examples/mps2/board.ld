/* No more memory than a small Cortex-M7 part has. Nothing is copied from flash to RAM. */
MEMORY {
    flash (rx) : ORIGIN = 0x00000000, LENGTH = 64K
    ram (rw) : ORIGIN = 0x20000000, LENGTH = 640K
}
ENTRY(reset)
SECTIONS {
    .text : { KEEP(*(.vectors)) *(.text*) *(.rodata*) } > flash
    .bss : { zeroed_start = .; *(.bss*) *(COMMON) zeroed_end = .; } > ram
    stack_top = ORIGIN(ram) + LENGTH(ram);
}
