; DEV_POLL on the first auxiliary device, to which the test sends an X when asked.
%include "tasks.inc"

AUXILIARY_INPUT  equ 0
AUXILIARY_OUTPUT equ 4

        PROGRAM_WITH_TASKS
        OS DEV_POLL, 99
        CHECK "no such device", ax, ERROR
        OS DEV_POLL, AUXILIARY_OUTPUT
        SUCCEEDS "a device that is ready"
        SPAWN 0, 100, poller
        FIND 0
        CHECK_BYTE "polling", [es:bx + PD.status], 1
        ABORT 0
        SUCCEEDS "abort while polling"
        SAY "send"
        OS DEV_POLL, AUXILIARY_INPUT
        OS A_STATIN
        CHECK_BYTE "it waited for the byte", al, 0ffh
        OS A_READ
        CHECK_BYTE "and left it", al, 'X'
        DONE

poller: OS DEV_POLL, AUXILIARY_INPUT
        jmp end_task
        END_WITH_TASKS
