; What the tick costs, a switch among few and many processes, how long interrupts stay off, and how
; soon a flag's waiter runs. It needs -icount and a real-time clock that follows guest time.
%include "tasks.inc"
%include "figures.inc"

        cpu 586

RTC_VECTOR equ 70h * 4
RTC_RATE   equ 0ah
RTC_MODE   equ 0bh
RTC_CAUSE  equ 0ch
PERIODIC   equ 40h
HZ_8192    equ 23h
HZ_128     equ 29h
TICKS      equ 256
%ifndef ROUNDS                          ; of switches; the profile wants more
%define ROUNDS 32
%endif
%ifndef PASSES                          ; of disk work: a flag's worst case is rare
%define PASSES 16
%endif

%macro SET_RTC 2
        mov ax, (%2) << 8 | %1
        call set_rtc
%endmacro

%macro START_RTC 2                      ; handler, rate
        mov ax, %1
        mov bl, %2
        call start_rtc
%endmacro

        PROGRAM_WITH_TASKS
        call tick
        REPORT "tick"
        mov bp, 2
        call switches
        REPORT "switch_2"
        mov bp, 30
        call switches
        REPORT "switch_30"

        START_RTC note_gap, HZ_8192
        call console_and_process_work
        call stop_rtc
        REPORT "interrupts_off"
        START_RTC note_gap, HZ_8192
        call disk_work
        call stop_rtc
        REPORT "interrupts_off_disk"

        OS DEV_FLAGALLOC
        mov [flag], al
        SPAWN 0, 1, waiter
        START_RTC set_flag, HZ_128
%rep PASSES
        call disk_work
%endrep
        call stop_rtc
        REPORT "flag_worst"
        mov eax, [total]
        xor edx, edx
        div dword [samples]
        shl eax, SHIFT
        REPORT "flag_mean"
        END_REPORT
        ABORT 0
        OS P_TERMCPM, 0

; EAX = the mean length of the holes that ticks make in a tight loop.
tick:   xor edi, edi
        mov cx, TICKS
.start: rdtsc
.turn:  mov ebx, eax
        rdtsc
        mov esi, eax
        sub esi, ebx
        cmp esi, 6 << SHIFT
        jbe .turn
        lea edi, [edi + esi - (6 << SHIFT)]
        loop .start
        mov eax, edi
        shr eax, 8
        ret

; EAX = the cost of one switch among BP processes, in the best of some rounds.
switches:
        mov byte [stop], 0
        mov di, bp
.spawn: dec di
        jz .warm
        mov ax, di
        mov ah, 200
        mov bx, yielder
        call describe_task
        OS P_CREATE
        jmp .spawn
.warm:  mov edi, -1
        mov byte [left], ROUNDS
.round: rdtsc
        mov esi, eax
        OS P_DISPATCH
        rdtsc
        sub eax, esi
        cmp eax, edi
        jae .worse
        mov edi, eax
.worse: dec byte [left]
        jnz .round
        inc byte [stop]
        OS P_DELAY, 30
        mov eax, edi
        xor edx, edx
        movzx ebp, bp
        div ebp
        ret

yielder:
        OS P_DISPATCH
        cmp byte [stop], 0
        je yielder
        jmp end_task

console_and_process_work:
        mov byte [left], 100
.again: SAY "A line that scrolls the screen", CRLF
        SPAWN 1, 100, end_task
        OS P_DELAY, 1
        dec byte [left]
        jnz .again
        ret

; Writes, reads and deletes 64K on the default drive, four times.
disk_work:
        mov byte [left], 4
.again: mov cl, F_MAKE
        mov ch, F_WRITE
        call whole_file
        mov cl, F_OPEN
        mov ch, F_READ
        call whole_file
        OS F_DELETE, file
        dec byte [left]
        jnz .again
        ret

whole_file:
        mov di, cx
        mov dword [file + FCB.extent], 0
        mov byte [file + FCB.record], 0
        mov dx, file
        int 224
        shr di, 8
        mov bp, 512
.next:  mov cx, di
        mov dx, file
        int 224
        dec bp
        jnz .next
        OS F_CLOSE, file
        ret

; AX = the handler, BL = the rate.
start_rtc:
        push ds
        push 0
        pop ds
        mov [RTC_VECTOR], ax
        mov [RTC_VECTOR + 2], cs
        pop ds
        mov dword [worst], 0
        mov dword [stamp], 0
        mov al, RTC_RATE
        mov ah, bl
        call set_rtc
        SET_RTC RTC_MODE, PERIODIC | 2
        cli
        in al, 0a1h
        and al, ~1
        out 0a1h, al
        call acknowledge
        sti
        ret

; EAX = the worst that was noted.
stop_rtc:
        SET_RTC RTC_MODE, 2
        mov eax, [worst]
        ret

set_rtc:
        cli
        out 70h, al
        mov al, ah
        out 71h, al
        sti
        ret

acknowledge:
        mov al, RTC_CAUSE
        out 70h, al
        in al, 71h
        mov al, 20h
        out 0a0h, al
        out 20h, al
        ret

; Interrupts were off for no longer than the time since the last of these.
note_gap:
        push eax
        push edx
        rdtsc
        mov edx, eax
        xchg edx, [cs:stamp]
        test edx, edx
        jz .first
        sub eax, edx
        call note_worst
.first: call acknowledge
        pop edx
        pop eax
        iret

note_worst:
        cmp eax, [cs:worst]
        jbe .less
        mov [cs:worst], eax
.less:  ret

set_flag:
        push eax
        push edx
        push bx
        push cx
        cmp dword [cs:stamp], 0
        jne .done
        rdtsc
        mov [cs:stamp], eax
        OS DEV_SETFLAG, [cs:flag]
.done:  call acknowledge
        pop cx
        pop bx
        pop edx
        pop eax
        jmp far [cs:dispatcher]

waiter: OS S_SYSDAT
        mov eax, [es:SYSDAT.dispatcher]
        mov [dispatcher], eax
.wait:  OS DEV_WAITFLAG, [flag]
        rdtsc
        sub eax, [stamp]
        call note_worst
        shr eax, SHIFT
        add [total], eax
        inc dword [samples]
        mov dword [stamp], 0
        jmp .wait

        FIGURE_CODE
file:   FILE "LATENCY TMP"
dispatcher dd 0
stamp   dd 0
worst   dd 0
total   dd 0
samples dd 0
flag    dw 0
stop    db 0
left    db 0
        END_WITH_TASKS
