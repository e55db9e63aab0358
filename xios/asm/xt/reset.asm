; Restarting an XT.

        bits 16
        cpu 8086

        section .text.power_on progbits alloc exec

        global power_on
power_on:
        cli
        jmp 0xffff:0
