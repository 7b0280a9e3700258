// Puts the model's functions in libusb's table of imports, and gives them to libusb when it asks for one by name.
#include "model.h"

static FARPROC WINAPI get_proc_address(HMODULE module, const char *name);

static const struct replacement loader_functions[] = { { "GetProcAddress", get_proc_address }, { NULL } };

static void *find_replacement(const char *name)
{
    const struct replacement *lists[] = { loader_functions, node_functions, file_functions, winusb_functions };
    for (size_t list = 0; list < ARRAYSIZE(lists); list++)
        for (const struct replacement *entry = lists[list]; entry->name; entry++)
            if (strcmp(entry->name, name) == 0) return entry->function;
    return NULL;
}

static FARPROC WINAPI get_proc_address(HMODULE module, const char *name)
{
    FARPROC replacement = find_replacement(name);
    return replacement ? replacement : GetProcAddress(module, name);
}

static void replace_imports(BYTE *image, const IMAGE_IMPORT_DESCRIPTOR *library)
{
    const IMAGE_THUNK_DATA *import = (void *)(image + library->OriginalFirstThunk);
    void **address = (void *)(image + library->FirstThunk);
    for (; import->u1.AddressOfData; import++, address++) {
        if (IMAGE_SNAP_BY_ORDINAL(import->u1.Ordinal)) continue;
        const IMAGE_IMPORT_BY_NAME *named = (void *)(image + import->u1.AddressOfData);
        void *replacement = find_replacement((const char *)named->Name);
        if (!replacement) continue;

        DWORD protection;
        VirtualProtect(address, sizeof *address, PAGE_READWRITE, &protection);
        *address = replacement;
        VirtualProtect(address, sizeof *address, protection, &protection);
    }
}

// Call it before libusb_init.
EXPORT BOOL install_under(const WCHAR *libusb_path)
{
    BYTE *image = (BYTE *)LoadLibraryW(libusb_path);
    if (!image) return FALSE;

    const IMAGE_NT_HEADERS *headers = (void *)(image + ((IMAGE_DOS_HEADER *)image)->e_lfanew);
    const DWORD imports_at = headers->OptionalHeader.DataDirectory[IMAGE_DIRECTORY_ENTRY_IMPORT].VirtualAddress;
    for (const IMAGE_IMPORT_DESCRIPTOR *library = (void *)(image + imports_at); library->Name; library++)
        replace_imports(image, library);
    return TRUE;
}
