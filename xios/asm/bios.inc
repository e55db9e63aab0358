; What each processor's calls to the BIOS share.

BIOS_DATA       equ 0x40
HAS_EXTENSIONS  equ 0x41                ; of INT 13h
BLOCK_MOVE      equ 0x87                ; of INT 15h

; `Registers` in bios.rs.
        struc Registers
.ax:    resw 1
.bx:    resw 1
.cx:    resw 1
.dx:    resw 1
.si:    resw 1
.di:    resw 1
.es:    resw 1
.flags: resw 1
        endstruc
