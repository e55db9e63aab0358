# What compiled code takes for granted. It is written as rustc writes, and rewritten likewise.
# The string instructions count in CX and address by SI and DI, since all data is in one segment.

        .section .text.memcpy
memcpy:
        pushw %si
        pushw %di
        movl 8(%esp), %eax
        movw %ax, %di
        movw 12(%esp), %si
        movw 16(%esp), %cx
        shrw $2, %cx
        rep movsl
        movb 16(%esp), %cl
        andb $3, %cl
        rep movsb
        popw %di
        popw %si
        retl

        .section .text.memmove
memmove:
        movl 4(%esp), %eax
        cmpw 8(%esp), %ax
        jbe memcpy
        pushw %si
        pushw %di
        movw %ax, %di
        movw 12(%esp), %si
        movw 16(%esp), %cx
        addw %cx, %si
        addw %cx, %di
        decw %si
        decw %di
        std
        rep movsb
        cld
        popw %di
        popw %si
        retl

        .section .text.memset
memset:
        pushw %di
        movw 6(%esp), %di
        movb 10(%esp), %al
        movb %al, %ah
        movw 14(%esp), %cx
        shrw %cx
        rep stosw
        adcw %cx, %cx
        rep stosb
        movl 6(%esp), %eax
        popw %di
        retl

        .section .text.memcmp
memcmp:
bcmp:
        pushw %si
        pushw %di
        movw 8(%esp), %si
        movw 12(%esp), %di
        movw 16(%esp), %cx
        xorl %eax, %eax
        repe cmpsb
        je .Lcompared
        sbbl %eax, %eax
        orb $1, %al
.Lcompared:
        popw %di
        popw %si
        retl

# The processor has no far call through a register.
        .section .text.call_via_eax
call_via_eax:
        jmpl *%eax
        .section .text.call_via_ebx
call_via_ebx:
        jmpl *%ebx
        .section .text.call_via_ecx
call_via_ecx:
        jmpl *%ecx
        .section .text.call_via_edx
call_via_edx:
        jmpl *%edx
        .section .text.call_via_esi
call_via_esi:
        jmpl *%esi
        .section .text.call_via_edi
call_via_edi:
        jmpl *%edi
        .section .text.call_via_ebp
call_via_ebp:
        jmpl *%ebp

# For the SDK. DI points to a far address to go on at, and then to the DS and ES to have there.
        .section .text.call_via_frame
call_via_frame:
        pushw 2(%di)
        pushw (%di)
        movw 6(%di), %es
        movw 4(%di), %ds
        retl
