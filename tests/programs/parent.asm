; P_CLI and exit codes, with FAULT.CMD as the child; and shared code, with TWIN.CMD and OTHER.CMD.
%include "tasks.inc"

%macro CLI_OF 1
        jmp %%call
%%line: db 0, %1, 0
%%call: OS P_CLI, %%line
%endmacro

%macro EXITS 3
        CLI_OF %2
        OS C_ATTACH
        OS P_EXITCODE, 0ffffh
        CHECK %1, ax, %3
%endmacro

; Gives its code and data segments in EAX.
%macro START_TWIN 1
        CLI_OF %1
        OS C_ATTACH
        OS Q_READ, twins
        mov eax, [segments]
%endmacro

        PROGRAM_WITH_TASKS
        OS P_PRIORITY, 190              ; ahead of the shell in waiting for the console
        OS P_EXITCODE, 0ffffh
        CHECK "no child yet", ax, ERROR
        CLI_OF "fault e7"
        mov si, ax
        OS C_CATTACH
        mov di, cx
        OS P_EXITCODE, 0ffffh
        mov bp, ax
        OS C_ATTACH
        CHECK "P_CLI", si, 0
        CHECK "the child had the console", di, 36
        CHECK "still running", bp, 0300h
        OS P_EXITCODE, 0ffffh
        CHECK "exit code", ax, 7
        OS P_EXITCODE, 0ffffh
        CHECK "is told once", ax, ERROR
        EXITS "253 is a code like any other", "fault e253", 253
        EXITS "and so is 254", "fault e254", 254
        EXITS "a fault", "fault d", 0200h
        EXITS "an abort", "fault a", 0100h

        CLI_OF "nothing"
        FAILS "no such command", 30
        CLI_OF "  "
        FAILS "null command", 31
        CLI_OF "fau*"
        FAILS "wildcard", 24
        CLI_OF "z:fault"
        FAILS "bad drive", 23
        OS P_CLI, endless
        FAILS "a line without an end", 24

        MAKE_QUEUE twins
        START_TWIN "twin"
        mov esi, eax
        mov [mpb], ax
        START_TWIN "twin"
        CHECK "copies share their code", ax, si
        CHECK_DWORD "but not their data", eax, ne, esi
        START_TWIN "other"
        CHECK "other code of the same length is not shared", ax, ne, si
        OS P_ABORT, twin
        OS M_ALLOC, mpb
        FAILS "the code stays for the other copy", 3
        OS P_ABORT, twin
        OS M_ALLOC, mpb
        SUCCEEDS "and goes with the last"
        OS P_ABORT, other
        OS Q_DELETE, twins
        DONE

        QUEUE twins, "TWINS   ", 0, 4, 1, segments
segments dd 0
mpb     dw 0, 1, 1, 0, 0
twin    db 0, 0, 0, 0, 0, 0, "TWIN    "
other   db 0, 0, 0, 0, 0, 0, "OTHER   "
endless db 0
        times 200 db "A"
        END_WITH_TASKS
