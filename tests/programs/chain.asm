; P_CHAIN and return codes. The first run takes all memory and chains to a second.
%include "check.inc"

        PROGRAM
        cmp byte [BASE_TAIL], 0
        jne second
        OS P_CODE, 0ffffh
        CHECK "return code starts at 0", ax, 0
        OS P_EXITCODE, 0ffffh
        CHECK "no child, no exit code", ax, ERROR
        OS P_CODE, 1234h
        OS P_CODE, 0ffffh
        CHECK "return code is kept", ax, 1234h

        mov si, missing
        call chain_to
        CHECK "chain to nothing", ax, ERROR
.take:  mov word [mcb + MCB.length], 0ffffh
        OS MC_MAX, mcb
        test al, al
        jz .take
        mov si, again
        call chain_to
        CHECK "chain does not return", 1, 0
        DONE

second: CHECK_BYTES "chained tail", BASE_TAIL, 11, " SECOND.RUN", 0
        CHECK_BYTES "chained FCB", BASE_FCB1, 0, "SECOND  RUN"
        OS P_CODE, 0ffffh
        CHECK "return code crosses the chain", ax, 1234h
        mov word [mcb + MCB.length], 4000h
        OS MC_ALLOC, mcb
        CHECK_BYTE "the first run's memory is free", al, 0
        DONE

chain_to:
        mov di, BASE_TAIL
        mov cx, 32
        rep movsb
        OS P_CHAIN
        ret

missing db "NOWHERE", 0
again   db "chain second.run", 0
mcb     times MCB_size db 0
        END_PROGRAM
