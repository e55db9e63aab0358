; What the BIOS and the option ROM share.

BIOS_DATA       equ 0x40

; The BIOS's variables.
SERIAL_PORTS    equ 0x00
EQUIPMENT       equ 0x10
MEMORY_KIB      equ 0x13
SHIFTS          equ 0x17
KEYS_HEAD       equ 0x1a
KEYS_TAIL       equ 0x1c
KEYS            equ 0x1e
KEYS_END        equ 0x3e
SEEK_STATUS     equ 0x3e
MOTORS          equ 0x3f
MOTOR_TICKS     equ 0x40
FLOPPY_RESULTS  equ 0x42
VIDEO_MODE      equ 0x49
VIDEO_COLUMNS   equ 0x4a
PAGE_BYTES      equ 0x4c
CURSOR          equ 0x50
CURSOR_SHAPE    equ 0x60
VIDEO_PORT      equ 0x63
MODE_CONTROL    equ 0x65
SAVED_STACK     equ 0x67
TICKS           equ 0x6c
HARD_DISKS      equ 0x75
KEYS_BOUNDS     equ 0x80

CARRY           equ 0x01
ZERO            equ 0x40

; What INT 13h gives in AH.
UNKNOWN_FUNCTION equ 0x01
WRITE_PROTECTED equ 0x03
NOT_FOUND       equ 0x04
CHANGED         equ 0x06
DMA_BOUNDARY    equ 0x09
TIMED_OUT       equ 0x80

; The caller's registers, from BP after ENTER_SERVICE.
        struc Caller
.al:
.ax:    resb 1
.ah:    resb 1
.bx:    resb 1
.bh:    resb 1
.cl:
.cx:    resb 1
.ch:    resb 1
.dl:
.dx:    resb 1
.dh:    resb 1
.si:    resw 1
.di:    resw 1
.es:    resw 1
.ds:    resw 1
.bp:    resw 3
.flags: resw 1
        endstruc

; Saves every register, and points DS at the BIOS's variables.
%macro ENTER_SERVICE 0
        push bp
        push ds
        push es
        push di
        push si
        push dx
        push cx
        push bx
        push ax
        mov bp, BIOS_DATA
        mov ds, bp
        mov bp, sp
        cld
%endmacro

; The ways out of a service. The first three give AX, and the first two the carry.
%macro SERVICE_EXITS 0
fail:   or byte [bp+Caller.flags], CARRY
        jmp answer
succeed:
        and byte [bp+Caller.flags], ~CARRY
answer: mov [bp+Caller.ax], ax
leave_service:
        pop ax
        pop bx
        pop cx
        pop dx
        pop si
        pop di
        pop es
        pop ds
        pop bp
return: iret
%endmacro

%macro PUT 2                            ; port, byte
        mov al, %2
        out %1, al
%endmacro
