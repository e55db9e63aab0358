; Prints the seconds since midnight by the kernel, the BIOS and the battery-backed clock, and the
; kernel's day. It fails once the last of those stands between 00:30 and 01:00. With a tail, it
; first computes for a while.
%include "check.inc"

        cpu 386

BIOS_TICKS    equ 46ch
TICKS_IN_DAY  equ 1800b0h
UPDATING      equ 80h

        PROGRAM
        movzx ecx, byte [BASE_TAIL]
        jecxz .read
        mov ecx, 3000000
.count: dec ecx
        jnz .count
.read:  OS T_SECONDS, now
        LOAD_SEGMENT es, 0
        mov ebp, [es:BIOS_TICKS]
.wait:  mov al, 0ah
        call read_clock
        test al, UPDATING
        jnz .wait
        mov si, battery
        mov bl, 4
.field: mov al, bl
        call read_clock
        mov [si], al
        inc si
        sub bl, 2
        jns .field

        mov si, now + 2
        call say_time
        mov eax, 86400
        mul ebp
        mov ecx, TICKS_IN_DAY
        div ecx
        call say_seconds
        mov si, battery
        call say_time
        SAY_NUMBER [now]
        cmp byte [battery], 0
        jne .early
        cmp byte [battery + 1], 30h
        jb .early
        OS P_CODE, 0ff00h
.early: OS P_TERMCPM, 0

read_clock:
        cli
        out 70h, al
        in al, 71h
        sti
        ret

; SI = hour, minute and second in BCD.
say_time:
        xor edx, edx
        mov cx, 3
.field: imul edx, 60
        movzx eax, byte [si]
        inc si
        aam 16
        aad
        add edx, eax
        loop .field
        mov eax, edx
; As minutes and seconds, each of which fits a word.
say_seconds:
        xor edx, edx
        mov ecx, 60
        div ecx
        SAY_NUMBER ax
        SAY " "
        SAY_NUMBER dx
        SAY " "
        ret

now     times 5 db 0
battery times 3 db 0
        END_PROGRAM
