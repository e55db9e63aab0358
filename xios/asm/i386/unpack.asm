; Unpacks a page of a store that `quartet_abi::pages` describes. Start-up does this for 300 KB;
; in Rust the same loop takes three times as many instructions.

%include "common.inc"

; `Job` in pager.rs.
        struc Job
.source:   resd 1
.target:   resd 1
.store:    resw 1
.end:      resw 1
.gate:     resw 1
.segments: resw 3
        endstruc
RESIDENT        equ 2

        struc CodeLength
.last:     resw 1
.base:     resw 1
.bits:     resb 1
.spare:    resb 1
        endstruc

CODES           equ 6                   ; in `StoreStart`
CODE_BYTES      equ 16 * CodeLength_size
FIELDS          equ 11
INTO_PAGE_CODE  equ CODES + 1 * CODE_BYTES      ; these follow the order of `Field`
POINTER_CODE    equ CODES + 2 * CODE_BYTES
BYTE_CODES      equ CODES + 3 * CODE_BYTES
PHRASE_BYTES    equ 3
DICTIONARY      equ CODES + FIELDS * CODE_BYTES
GATES           equ 0x110               ; RESIDENT_ORIGIN in Rust
GATE_BYTES      equ 15
AHEAD           equ 0x100
NOTHING         equ 0x110
FIELD           equ 0x111
PHRASE          equ FIELD + FIELDS
NO_MORE         equ 0xffff              ; lies on the stack below the tokens that are to come

        section .text.unpack_page progbits alloc exec

; fastcall (job). EDX holds the next CH bits of the source, at its top.
        global unpack_page
unpack_page:
        pushad
        mov bp, cx
        mov ds, [bp+Job.store]
        les di, [bp+Job.target]
        xor edx, edx
        xor cx, cx
.more:  push NO_MORE
        mov si, CODES - CodeLength_size
.decode:
        cmp ch, 16
        jae .ready
        lfs bx, [bp+Job.source]
        add word [bp+Job.source], 2
        movzx eax, word [fs:bx]
        mov cl, 16
        sub cl, ch
        shl eax, cl
        or edx, eax
        add ch, 16
.ready: shld ebx, edx, 16
.longer:
        add si, CodeLength_size
        cmp bx, [si+CodeLength.last]
        ja .longer
        mov cl, [si+CodeLength.spare]
        shr bx, cl
        add bx, [si+CodeLength.base]
        mov cl, [si+CodeLength.bits]
        shl edx, cl
        sub ch, cl
        cmp si, INTO_PAGE_CODE          ; which `Field` is it?
        jae .operand
.phrase:
        imul bx, PHRASE_BYTES
        mov ax, [bx+DICTIONARY+1]
        shr ax, 4
        push ax
        mov ax, [bx+DICTIONARY]
        and ah, 0x0f
        jnz .other
.byte:  stosb
.next:  pop ax
        test ah, ah
        jz .byte
        js .done
.other: mov bx, ax
        sub bx, PHRASE
        jae .phrase
        imul si, bx, CODE_BYTES
        add si, DICTIONARY - CodeLength_size
        cmp ax, NOTHING
        ja .decode
        je .next
        sub ax, AHEAD
        add ax, di
        sub ax, [bp+Job.target]         ; the offset in the page that it points to
        mov bx, [bp+Job.gate]
.gate:  imul si, ax, 16
        add bx, si
        mov si, RESIDENT * 2
        jmp .far
.operand:
        mov al, [bx]
        cmp si, BYTE_CODES
        jae .byte
        cmp si, POINTER_CODE
        jae .pointer
        imul bx, PHRASE_BYTES
        mov ax, [bx+1]
        shr ax, 4
        mov bx, [bx]
        and bh, 0x0f
        imul bx, GATE_BYTES
        add bx, GATES
        jmp .gate
.pointer:
        shl bx, 2
        mov ax, [bx+2]
        mov bx, [bx]
        imul si, ax, 2
        and si, 3 * 2                   ; a `LinkedSegment` has the piece in its low bits
        shr ax, 2
.far:   mov [es:di], bx
        neg ax
        add ax, [bp+si+Job.segments]
        add di, 2
        stosw
        jmp .next
.done:  cmp di, [bp+Job.end]
        jne .more
        push ss
        pop ds
        push ss
        pop es
        popad
        retf
