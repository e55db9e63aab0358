; The 8080 model's registers and base page, its initial stack, and the exit by RETF.
%include "check.inc"

        GROUP code, CODE_GROUP
        BASE_PAGE
        call here
here:   pop si
        OWN_STACK
        CHECK "entered at 100h", si, here
        CHECK "DS is CS", ds, cs
        CHECK "ES is CS", es, cs
        CHECK_BYTE "8080 flag", [BASE_M80], 1
        CHECK "code base", [GROUP_BASE(CODE_GROUP)], cs
        CHECK "code's last offset", [GROUP_LAST(CODE_GROUP)], code.paragraphs * 16 - 1
        CHECK "stack is the system's", [entry_stack + 2], ne, cs
        OS F_DMAGET
        CHECK "DMA offset", ax, 80h
        CHECK "DMA segment", es, ds

        les di, [entry_stack]           ; all 96 bytes are the program's
        mov cx, 96 - 4
        sub di, cx
        mov al, 0cch
        rep stosb
        call print_verdict
        ENTRY_STACK
        retf
        END_PROGRAM
