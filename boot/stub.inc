; How the first sector of a system file starts. layout.inc says how the boot sector calls it.

%include "layout.inc"

        cpu 8086
        org STUB

        jmp short start

; The linker fills in this header: see StubHeader in linker/src/system.rs.
balance:        dw 0            ; makes the sector's words come to STUB_CHECKSUM
sector_count:   dw 0            ; after this one
kilobytes:      dw 0            ; of memory needed
loader:         dw 0, 0         ; far pointer to loader_main
manifest:       dw 0, 0         ; where the rest goes, in the loader's data segment above its stack
checksum:       dd 0, 0         ; of those sectors

%macro MESSAGES 0
little_memory:  db "Too little memory: Quartet needs 512K", 0
damaged:        db "QUARTET.SYS is damaged", 0
%endmacro

; Goes to `fail` unless there is enough.
%macro CHECK_MEMORY 0
        push bp
        int 0x12
        pop bp
        mov si, little_memory
        cmp ax, [kilobytes]
        jb fail
%endmacro
