; The start of a DOS device driver. DRIVER attributes, name: makes the header and both entry
; points, which call `serve` with ES:BX at the packet, DS at the driver and AL the command. It gives
; the status in AX.

%include "i8086.inc"
        org 0

struc Packet
.length  resb 1
.unit    resb 1
.command resb 1
.status  resw 1
         resb 8
.media   resb 1
.buffer  resd 1
.count   resw 1
.sector  resw 1
.drive   resb 1
endstruc

DONE            equ 0x0100
BUSY            equ 0x0300
FAILED          equ 0x8100
UNKNOWN_COMMAND equ FAILED + 3

%macro DRIVER 2
        dd -1
        dw %1, strategy, interrupt
        db %2

packet: dd 0

strategy:
        mov [cs:packet], bx
        mov [cs:packet+2], es
        retf

interrupt:
        PUSH_ALL
        push ds
        push es
        push cs
        pop ds
        cld
        les bx, [packet]
        mov al, [es:bx+Packet.command]
        call serve
        les bx, [cs:packet]
        mov [es:bx+Packet.status], ax
        pop es
        pop ds
        POP_ALL
        retf
%endmacro
