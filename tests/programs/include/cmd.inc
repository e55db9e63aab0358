; Makes nasm's flat output a CMD file.
;
;       GROUP name, type [, minimum, maximum, base]     starts a group; sizes are in paragraphs
;       FIXUP source, place, target                     after the groups: adds a relocation
;       END_PROGRAM                                     ends the file
;
; The groups present decide the memory model. Each is assembled from offset 0, and has the length
; `name.paragraphs`. PROGRAM_FLAGS, if defined, goes into the header's last byte.

CODE_GROUP   equ 1
DATA_GROUP   equ 2
EXTRA_GROUP  equ 3
STACK_GROUP  equ 4
AUX1_GROUP   equ 5
AUX2_GROUP   equ 6
AUX3_GROUP   equ 7
AUX4_GROUP   equ 8
SHARED_GROUP equ 9

RECORD      equ 128
HAS_FIXUPS  equ 80h

; The base page. It starts with a descriptor for each group: last offset (3 bytes), segment.
%define GROUP_LAST(type) (((type) - 1) * 6)
%define GROUP_BASE(type) (((type) - 1) * 6 + 3)
BASE_M80        equ 05h
BASE_DRIVE      equ 50h
BASE_PASSWORD1  equ 51h         ; offset, then length
BASE_PASSWORD2  equ 54h
BASE_FCB1       equ 5ch
BASE_FCB2       equ 6ch
BASE_TAIL       equ 80h
BASE_PAGE_SIZE  equ 100h

        section header start=0
%define current_group header
%define file_paragraphs RECORD / 16

%macro BASE_PAGE 0
        times BASE_PAGE_SIZE db 0
%endmacro

%macro END_GROUP 0
  %ifdef group_is_open
    %ifdef group_is_code
      %ifmacro END_OF_CODE
        END_OF_CODE
      %endif
    %endif
        align 16, db 0
    %[current_group].paragraphs equ ($ - $$) / 16
    %xdefine file_paragraphs file_paragraphs + %[current_group].paragraphs
  %endif
  %undef group_is_open
  %undef group_is_code
%endmacro

%macro GROUP 2-5 0, 0, 0
        END_GROUP
        section header
        db %2
        dw %1.paragraphs, %5
  %ifidn %3, 0
        dw %1.paragraphs, %4
  %else
        dw %3, %4
  %endif
        section %1 follows=current_group vstart=0 align=16
  %xdefine current_group %1
  %define group_is_open
  %if %2 = CODE_GROUP || %2 = SHARED_GROUP
    %define group_is_code
  %endif
%endmacro

; `place` is the offset, in the source group, of a word that gets the target group's segment added.
%macro FIXUP 3
  %ifndef fixup_record
        END_GROUP
        section fixups follows=current_group align=RECORD
    %xdefine fixup_record (file_paragraphs + 7) / 8
  %endif
        db %1 << 4 | %3
        dw (%2) / 16
        db (%2) % 16
%endmacro

%macro END_PROGRAM 0
        END_GROUP
  %ifndef PROGRAM_FLAGS
    %define PROGRAM_FLAGS 0
  %endif
  %ifdef fixup_record
        db 0
        align RECORD, db 0
        END_HEADER fixup_record, PROGRAM_FLAGS | HAS_FIXUPS
  %else
        END_HEADER 0, PROGRAM_FLAGS
  %endif
%endmacro

%macro END_HEADER 2
        section header
        times RECORD - 3 - ($ - $$) db 0
        dw %1
        db %2
%endmacro
