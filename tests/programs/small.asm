; The small model. -DCODE_TYPE=9 makes the code shared.
%include "check.inc"
%ifndef CODE_TYPE
  %define CODE_TYPE CODE_GROUP
%endif

        GROUP code, CODE_TYPE
        call here
here:   pop si
        OWN_STACK
        mov word [cs:checks_passed], 0  ; shared code may have run before
        CHECK "entered at 0", si, here
        CHECK "DS is not CS", ds, ne, cs
        CHECK "ES is DS", es, ds
        CHECK_BYTE "8080 flag", [BASE_M80], 0
        CHECK "code base", [GROUP_BASE(CODE_GROUP)], cs
        CHECK "code's last offset", [GROUP_LAST(CODE_GROUP)], code.paragraphs * 16 - 1
        CHECK "data base", [GROUP_BASE(DATA_GROUP)], ds
        CHECK "data grows to its maximum", [GROUP_LAST(DATA_GROUP)], 0ffffh
        CHECK_BYTE "data is 64 KiB", [GROUP_LAST(DATA_GROUP) + 2], 0
        CHECK "no extra group", [GROUP_BASE(EXTRA_GROUP)], 0
        CHECK_BYTES "data is loaded afresh", text, "small data"
        mov byte [text], 0
        OS F_DMAGET
        CHECK "DMA segment", es, ds
        call print_verdict
        ENTRY_STACK
        retf

        GROUP data, DATA_GROUP, 100h, 1000h
        BASE_PAGE
text    db "small data"
        END_PROGRAM
