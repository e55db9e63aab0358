; Flags, set by processes and by a handler of the real-time clock's interrupt.
%include "tasks.inc"

RTC_VECTOR  equ 70h * 4
USER_TICK   equ 1ch * 4
RTC_MODE    equ 0bh
RTC_CAUSE   equ 0ch
PERIODIC    equ 40h
ROUNDS      equ 5

        PROGRAM_WITH_TASKS
        OS DEV_WAITFLAG, 200
        FAILS "waiting for no flag", 4
        OS DEV_SETFLAG, 200
        FAILS "setting no flag", 4
        OS DEV_FLAGALLOC
        CHECK "the system's flags are not given out", ax, a, 4
        mov [flag], ax
        OS DEV_SETFLAG, [flag]
        SUCCEEDS "set"
        OS DEV_SETFLAG, [flag]
        FAILS "overrun", 5
        OS DEV_WAITFLAG, [flag]
        SUCCEEDS "a flag that is set already"

        SPAWN 0, 100, waiter
        FIND 0
        CHECK_BYTE "waiting", [es:bx + PD.status], 8
        OS DEV_WAITFLAG, [flag]
        FAILS "underrun", 6
        OS DEV_FLAGFREE, [flag]
        CHECK "freeing a flag in use", ax, ERROR
        LOG 'm'
        OS DEV_SETFLAG, [flag]
        CHECK_LOG "the waiter runs at once", "mw"
        SPAWN 0, 100, waiter
        ABORT 0
        OS DEV_SETFLAG, [flag]
        FAILS "the setting after an abort", 42

        SPAWN 0, 250, spin
        LOAD_SEGMENT es, 0
        mov word [es:RTC_VECTOR], on_clock
        mov [es:RTC_VECTOR + 2], cs
        in al, 0a1h
        and al, ~1
        out 0a1h, al
        SYSTEM_DATA
        COPY_DWORD way_out, es:SYSDAT.dispatcher
        call take_interrupts
        CHECK "DISPATCHER switches before the interrupted program goes on", bp, 0
        SYSTEM_DATA
        COPY_DWORD pdisp, es:SYSDAT.pdisp
        mov word [way_out], through_pdisp
        mov [way_out + 2], cs
        call take_interrupts
        CHECK "and so does PDISP", bp, 0
        ABORT 0

        LOAD_SEGMENT es, 0
        cli
        mov [es:USER_TICK + 2], cs
        mov word [es:USER_TICK], on_tick
        sti
        mov byte [wanted], 1
        OS DEV_WAITFLAG, [flag]
        SUCCEEDS "woken from INT 1Ch, which ends in a plain IRET"
        OS DEV_FLAGFREE, [flag]
        SUCCEEDS "free"
        OS DEV_FLAGFREE, [flag]
        FAILS "freed twice", 4
.all:   OS DEV_FLAGALLOC
        cmp ax, 0ffh
        jb .all
        FAILS "none left", 4
        DONE                            ; the system takes back the flags and both vectors

; Counts in BP the times that the spinner ran between the handler and its waiter.
take_interrupts:
        xor bp, bp
        mov si, ROUNDS
.round: mov byte [wanted], 1
        mov ah, PERIODIC
        call set_clock_mode
        OS DEV_WAITFLAG, [flag]
        SUCCEEDS "woken by the handler"
        mov ax, [spins]
        cmp ax, [spins_then]
        je .prompt
        inc bp
.prompt:
        dec si
        jnz .round
        mov ah, 0
set_clock_mode:
        cli
        mov al, RTC_MODE
        out 70h, al
        in al, 71h
        and al, ~PERIODIC
        or al, ah
        out 71h, al
        sti
        ret

on_clock:
        PUSH_ALL
        mov al, RTC_CAUSE
        out 70h, al
        in al, 71h
        shr byte [cs:wanted], 1
        jnc .acknowledge
        mov ax, [cs:spins]
        mov [cs:spins_then], ax
        OS DEV_SETFLAG, [cs:flag]
.acknowledge:
        mov al, 20h
        out 0a0h, al
        out 20h, al
        POP_ALL
        jmp far [cs:way_out]

through_pdisp:
        call far [cs:pdisp]
        iret

on_tick:
        shr byte [cs:wanted], 1
        jnc .done
        PUSH_ALL
        OS DEV_SETFLAG, [cs:flag]
        POP_ALL
.done:  iret

waiter: OS DEV_WAITFLAG, [flag]
        LOG 'w'
        jmp end_task

spin:   inc word [spins]
        jmp spin

flag       dw 0
wanted     db 0
spins      dw 0
spins_then dw 0
way_out    dd 0
pdisp      dd 0
        END_WITH_TASKS
