/* Runs the line number program of DWARF 2 to 5 (section 6.2 of version 5). */
#include "shim/cli/symbols/line_table.h"

#include <dwarf.h>
#include <gelf.h>
#include <string.h>

/* Reading past the end gives zeros. */
struct bytes {
    const uint8_t *at, *end;
    bool big_endian;
};

struct header {
    uint8_t instruction_size, line_range, opcode_base;
    int line_base;
    struct bytes operand_counts;
};

struct state {
    uint64_t address;
    struct line_row row;
};

struct machine {
    struct state now, last; /* `last` is the sequence's previous row */
    bool has_last, discarded;
    struct ranges *table;
};

static struct machine sequence_start(struct ranges *table)
{
    return (struct machine){.now.row = {.file = 1, .line = 1}, .table = table};
}

/* Removes the first `size` bytes, and returns them. */
static struct bytes take(struct bytes *bytes, uint64_t size)
{
    struct bytes part = *bytes;
    if (size < (uint64_t)(part.end - part.at))
        part.end = part.at + size;
    bytes->at = part.end;
    return part;
}

static uint64_t read_fixed(struct bytes *bytes, size_t size)
{
    struct bytes part = take(bytes, size);
    uint64_t value = 0;
    while (part.at < part.end)
        value = value << 8 | (part.big_endian ? *part.at++ : *--part.end);
    return value;
}

static uint64_t read_leb128(struct bytes *bytes, bool is_signed)
{
    uint64_t value = 0, byte = 0x80;
    unsigned shift = 0;
    for (; byte & 0x80 && shift < 64; shift += 7) {
        byte = read_fixed(bytes, 1);
        value |= (byte & 0x7f) << shift;
    }
    return is_signed && byte & 0x40 && shift < 64 ? value | UINT64_MAX << shift : value;
}

/* libdw has already decompressed the section. */
static bool find_section(Elf *elf, struct bytes *bytes)
{
    size_t names;
    GElf_Ehdr file;
    if (elf_getshdrstrndx(elf, &names) != 0 || !gelf_getehdr(elf, &file))
        return false;
    for (Elf_Scn *section = NULL; (section = elf_nextscn(elf, section));) {
        GElf_Shdr header;
        const char *name =
            gelf_getshdr(section, &header) ? elf_strptr(elf, names, header.sh_name) : NULL;
        if (!name || (strcmp(name, ".debug_line") != 0 && strcmp(name, ".zdebug_line") != 0))
            continue;
        const Elf_Data *data = elf_getdata(section, NULL);
        if (!data || !data->d_buf)
            return false;
        const uint8_t *start = data->d_buf;
        *bytes = (struct bytes){start, start + data->d_size, file.e_ident[EI_DATA] == ELFDATA2MSB};
        return true;
    }
    return false;
}

/* Leaves `bytes` as the program that follows the header. */
static bool read_header(struct bytes *bytes, struct header *header)
{
    uint64_t length = read_fixed(bytes, 4);
    size_t offset_size = length == UINT32_MAX ? 8 : 4;
    struct bytes unit = take(bytes, offset_size == 8 ? read_fixed(bytes, 8) : length);
    uint64_t version = read_fixed(&unit, 2);
    take(&unit, version >= 5 ? 2 : 0); /* the sizes of an address and a segment selector */
    struct bytes fields = take(&unit, read_fixed(&unit, offset_size));
    header->instruction_size = read_fixed(&fields, 1);
    take(&fields, version >= 4 ? 2 : 1); /* operations per instruction, and default_is_stmt */
    header->line_base = (int)(read_fixed(&fields, 1) ^ 0x80) - 0x80;
    header->line_range = read_fixed(&fields, 1);
    header->opcode_base = read_fixed(&fields, 1);
    header->operand_counts = fields;
    *bytes = unit;
    return version >= 2 && version <= 5 && header->line_range > 0;
}

/* Adds the previous row, which covers the addresses up to the current row's. */
static void add_row(struct machine *machine)
{
    const struct state *last = &machine->last;
    if (machine->has_last && !machine->discarded && machine->now.address > last->address)
        ranges_add(machine->table, last->address, machine->now.address - last->address,
                   (uint64_t)last->row.file << 32 | last->row.line);
    machine->last = machine->now;
    machine->has_last = true;
}

static void run_extended(struct machine *machine, struct bytes operation)
{
    uint64_t opcode = read_fixed(&operation, 1);
    if (opcode == DW_LNE_end_sequence) {
        add_row(machine);
        *machine = sequence_start(machine->table);
    } else if (opcode == DW_LNE_set_address) {
        machine->now.address = read_fixed(&operation, operation.end - operation.at);
        /* lld may write -1 or -2 instead of 0. */
        machine->discarded |= machine->now.address == 0 || machine->now.address >= UINT64_MAX - 1;
    }
}

static void skip_operands(const struct header *header, unsigned opcode, struct bytes *program)
{
    struct bytes counts = header->operand_counts;
    take(&counts, opcode - 1);
    for (uint64_t left = read_fixed(&counts, 1); left > 0; left--)
        read_leb128(program, false);
}

static uint64_t address_step(const struct header *header, unsigned special_opcode)
{
    return (uint64_t)(special_opcode - header->opcode_base) / header->line_range *
           header->instruction_size;
}

static void step(struct machine *machine, const struct header *header, struct bytes *program)
{
    struct state *now = &machine->now;
    unsigned opcode = read_fixed(program, 1);
    if (opcode >= header->opcode_base) {
        now->address += address_step(header, opcode);
        now->row.line += header->line_base + (opcode - header->opcode_base) % header->line_range;
        add_row(machine);
        return;
    }
    switch (opcode) {
    case 0:
        run_extended(machine, take(program, read_leb128(program, false)));
        break;
    case DW_LNS_copy:
        add_row(machine);
        break;
    case DW_LNS_advance_pc:
        now->address += read_leb128(program, false) * header->instruction_size;
        break;
    case DW_LNS_advance_line:
        now->row.line += read_leb128(program, true);
        break;
    case DW_LNS_set_file:
        now->row.file = read_leb128(program, false);
        break;
    case DW_LNS_const_add_pc:
        now->address += address_step(header, UINT8_MAX);
        break;
    case DW_LNS_fixed_advance_pc:
        now->address += read_fixed(program, 2);
        break;
    default:
        skip_operands(header, opcode, program);
    }
}

void line_table_read(Dwarf_Die *unit, struct ranges *table)
{
    Dwarf_Attribute attribute;
    Dwarf_Word offset;
    struct bytes program;
    struct header header;
    if (dwarf_formudata(dwarf_attr(unit, DW_AT_stmt_list, &attribute), &offset) != 0 ||
        !find_section(dwarf_getelf(dwarf_cu_getdwarf(unit->cu)), &program))
        return;
    take(&program, offset);
    if (!read_header(&program, &header))
        return;
    for (struct machine machine = sequence_start(table); program.at < program.end;)
        step(&machine, &header, &program);
    ranges_sort(table);
}

bool line_table_find(const struct ranges *table, uint64_t address, struct line_row *row)
{
    const struct range *range = ranges_find(table, address);
    if (range)
        *row = (struct line_row){range->value >> 32, (uint32_t)range->value};
    return range;
}
