; 120 of the system's ticks are 36 of the BIOS's, each of which calls INT 1Ch. With an argument,
; they are also two seconds by a time-stamp counter that counts nanoseconds.
%include "check.inc"

        cpu 586

BIOS_TICKS equ 46ch
USER_TICK  equ 1ch * 4

        PROGRAM
        push 0
        pop fs
        mov [hook.segment], cs
        mov eax, [hook]
        xchg eax, [fs:USER_TICK]
        mov [hook], eax

        OS P_DELAY, 1
        mov word [calls], 0
        mov si, [fs:BIOS_TICKS]
        rdtsc
        mov edi, eax
        OS P_DELAY, 120
        rdtsc
        sub eax, edi
        mov bx, [fs:BIOS_TICKS]
        sub bx, si
        mov cx, [calls]
        mov edx, [hook]
        mov [fs:USER_TICK], edx

        CHECK "BIOS ticks", bx, ae, 35
        CHECK "BIOS ticks", bx, be, 38
        CHECK "INT 1Ch calls", cx, ae, 35
        cmp byte [BASE_TAIL], 0
        je done
        xor edx, edx
        mov ecx, 1000000
        div ecx
        CHECK "milliseconds", ax, ae, 1980
        CHECK "milliseconds", ax, be, 2030
done:   DONE

counter:
        inc word [cs:calls]
        iret

hook:   dw counter
.segment dw 0
calls   dw 0
        END_PROGRAM
