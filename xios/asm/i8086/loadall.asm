; How a 286 copies to and from extended memory with interrupts on. Its BIOS keeps them off for longer
; than a serial port can wait, since only a reset leads out of protected mode.
;
; The undocumented LOADALL, which HIMEM.SYS uses too, stays in real mode. It loads every register from a
; table at 800h, and with them the addresses that DS and ES stand for. An interrupt may undo that. So CS
; gets a number that is one less than its address says, and an IRET comes back a paragraph too low.

%include "common.inc"

        cpu 286

DATA_START      equ 0x600
HMA             equ 0xffff
WRITABLE        equ 0x93

; The table lies in the part of the swap stack that is kept for the BIOS.
TABLE_STATUS    equ 0x806 - DATA_START
TABLE_SP        equ 0x82c - DATA_START
TABLE_END       equ 0x866 - DATA_START

; A segment of 64 KiB, by the high and the low word of its start. The former includes the access byte.
%macro PUSH_SEGMENT 2
        push -1
        push %1
        push %2
%endmacro

        section .text.loadall_copy.286 progbits alloc exec

; (from, to, words). This code must be in the HMA, so A20 is on.
        global loadall_copy
loadall_copy:
        push si
        push di
        push bp
        mov dh, WRITABLE
        mov ch, dh
        push cx
        pushf
        mov bp, sp
        mov cx, [bp+12]
        xor si, si
        xor di, di
.again: push cs
        call .load
        test cx, cx
        jnz .again
        push ss
        pop ds
        push ss
        pop es
        add sp, 4
        pop bp
        pop di
        pop si
        ret 2

.load:  cli
        mov sp, TABLE_END - 6           ; real mode ignores the task's segment,
        PUSH_SEGMENT 0, 0               ; needs the vectors,
        sub sp, 12                      ; and ignores both tables of descriptors
        PUSH_SEGMENT dx, ax             ; DS
        PUSH_SEGMENT WRITABLE << 8, DATA_START
        PUSH_SEGMENT WRITABLE << 8 | HMA >> 12, HMA << 4 & 0xffff
        PUSH_SEGMENT word [bp+2], bx    ; ES
        pusha
        push ss                         ; ES
        push HMA - 1
        push ss
        push ss                         ; DS
        push 0
        push .copy
        push word [bp]
        push 0
        sub bp, 4
        mov [ss:TABLE_SP], bp
        smsw [ss:TABLE_STATUS]
        loadall286
        times 16 retf
.copy:  rep movsw
        retf
