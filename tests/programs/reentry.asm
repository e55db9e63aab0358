; Takes the memory of the kernel's pages while another process is in the middle of reading B:. The
; pager must then read the hard disk, but not from inside that call to the BIOS.
%include "tasks.inc"

        cpu 386

DISK_VECTOR equ 13h * 4
BIOS_TICKS  equ 46ch
DISK_READ   equ 2
STALL_TICKS equ 6
KEPT_IN_EAX equ 12345678h

        PROGRAM_WITH_TASKS
        push 0
        pop gs
        cli
        mov eax, [gs:DISK_VECTOR]
        mov [bios], eax
        mov word [gs:DISK_VECTOR], on_disk
        mov [gs:DISK_VECTOR + 2], cs
        sti

        SPAWN 0, 200, searcher
.stall: OS P_DELAY, 1
        cmp byte [is_inside], 0
        je .stall
.take:  mov word [mcb + MCB.length], 0ffffh
        OS MC_MAX, mcb
        test al, al
        jz .take
.end:   OS P_DELAY, 1
        cmp byte [has_ended], 0
        je .end
        CHECK "pages were fetched", [fetches], a, 0
        CHECK "none from inside the other call", [reentries], 0
        CHECK "that call kept its registers", [losses], 0
        CHECK "and found its file", [answer], b, 4
        DONE

searcher:
        OS F_DMAOFF, found
        OS F_SFIRST, name
        mov [answer], ax
        inc byte [has_ended]
        jmp end_task

; Stalls the first read of a floppy.
on_disk:
        test dl, dl
        js .hard_disk
        cmp ah, DISK_READ
        jne .pass
        bts word [cs:has_stalled], 0
        jc .pass
        pushad
        push gs
        push 0
        pop gs
        mov eax, KEPT_IN_EAX
        mov bx, [gs:BIOS_TICKS]
        inc byte [cs:is_inside]
        sti
.wait:  mov cx, [gs:BIOS_TICKS]
        sub cx, bx
        cmp cx, STALL_TICKS
        jb .wait
        cli
        dec byte [cs:is_inside]
        cmp eax, KEPT_IN_EAX
        setne [cs:losses]
        pop gs
        popad
        jmp .pass
.hard_disk:
        inc word [cs:fetches]
        cmp byte [cs:is_inside], 0
        je .pass
        inc word [cs:reentries]
.pass:  jmp far [cs:bios]

bios        dd 0
has_stalled dw 0
is_inside   db 0
has_ended   db 0
fetches     dw 0
reentries   dw 0
losses      dw 0
answer      dw 0
mcb         times MCB_size db 0
found       times RECORD db 0
name:       FILE "FOUND   TXT", 2
        END_WITH_TASKS
