using System.Diagnostics.CodeAnalysis;
using System.Runtime.InteropServices;
using System.Text;
using LpcUsb.Transports.Platform;

namespace LpcUsb.Transports.LibUsb;

/// <summary>
/// Finds libusb-1.0 and its functions. DllImport cannot: the name differs by system, and Homebrew is off the search path.
/// </summary>
[SuppressMessage("Globalization", "CA2101", Justification = "These functions take bytes, which are passed as bytes.")]
internal sealed class LibraryLoader
{
    public const string PathVariable = "LPCUSB_LIBUSB_PATH";

    // Present from .NET Core 3 on. It spares us knowing where dlopen lives.
    private static readonly Type? NativeLibrary =
        Type.GetType("System.Runtime.InteropServices.NativeLibrary, System.Runtime.InteropServices");

    private readonly IntPtr library;

    private LibraryLoader(IntPtr library, string path)
    {
        this.library = library;
        Path = path;
    }

    /// <summary>The name or path under which the library was found.</summary>
    public string Path { get; }

    private static string ModuleFolder => System.IO.Path.GetDirectoryName(typeof(LibraryLoader).Assembly.Location) ?? "";

    // Builds and updates replace the module's folder, and leave this one alone.
    private static string UserFolder => System.IO.Path.Combine(
        Environment.GetEnvironmentVariable("LOCALAPPDATA") is { Length: > 0 } folder ? folder : ModuleFolder, "LpcUsb");

    // An x86 and an x64 PowerShell may share a user and a copy of the module, so each can have a folder.
    private static string Architecture => RuntimeInformation.ProcessArchitecture.ToString().ToLowerInvariant();

    private static string HowToInstall =>
        Os.IsWindows ? $@"Copy the {Architecture} libusb-1.0.dll from a release at https://libusb.info into '{UserFolder}\{Architecture}'"
        : Os.IsMacOS ? "Install it with 'brew install libusb'"
        : "Install it with 'sudo apt-get install libusb-1.0-0' (Fedora: 'sudo dnf install libusb1')";

    public static LibraryLoader Load()
    {
        var chosen = Environment.GetEnvironmentVariable(PathVariable);
        var candidates = string.IsNullOrEmpty(chosen)
            ? DefaultCandidates()
            : [Directory.Exists(chosen) ? System.IO.Path.Combine(chosen, FileName()) : chosen];
        foreach (var candidate in candidates)
        {
            if (Open(candidate) is var handle && handle != IntPtr.Zero)
            {
                return new LibraryLoader(handle, candidate);
            }
        }

        var tried = candidates.Select(path =>
            File.Exists(path) ? $"{path} (it exists, but is not a library for {RuntimeInformation.ProcessArchitecture})" : path);
        var variable = string.IsNullOrEmpty(chosen) ? $"or set {PathVariable} to its full path" : $"and correct or remove {PathVariable}";
        throw new UsbException(UsbError.LibusbNotFound,
            $"Hardware needs libusb-1.0, which could not be loaded. {HowToInstall}, {variable}. "
                + $"HID devices, serial ports and New-LpcVirtualDevice work without it. Tried: {string.Join("; ", tried)}.");
    }

    /// <summary>Zero if the library lacks the function.</summary>
    public IntPtr Find(string name) => NativeLibrary is not null ? CallNativeLibrary("TryGetExport", library, name)
        : Os.IsWindows ? GetProcAddress(library, ToC(name))
        : Os.IsMacOS ? MacSymbol(library, ToC(name)) : LinuxSymbol(library, ToC(name));

    public IntPtr Function(string name) => Find(name) is var address && address != IntPtr.Zero
        ? address
        : throw new UsbException(
            UsbError.LibusbNotFound, $"'{Path}' has no {name}, so it is not libusb 1.0.21 or later. {HowToInstall}.");

    private static string FileName() => Os.IsWindows ? "libusb-1.0.dll" : Os.IsMacOS ? "libusb-1.0.0.dylib" : "libusb-1.0.so.0";

    private static string[] DefaultCandidates()
    {
        string[] folders = Os.IsWindows
            ? [$@"{UserFolder}\{Architecture}", UserFolder, $@"{ModuleFolder}\{Architecture}", ModuleFolder, ""]
            : Os.IsMacOS ? [ModuleFolder, "/opt/homebrew/lib", "/usr/local/lib", "/opt/local/lib", ""]
            : [ModuleFolder, "", "/usr/local/lib"];
        return [.. folders.Select(folder => System.IO.Path.Combine(folder, FileName()))];
    }

    private static IntPtr Open(string path)
    {
        const int resolveNow = 2;
        return NativeLibrary is not null ? CallNativeLibrary("TryLoad", path)
            : Os.IsWindows ? LoadLibraryW(path)
            : Os.IsMacOS ? MacOpen(ToC(path), resolveNow) : LinuxOpen(ToC(path), resolveNow);
    }

    private static IntPtr CallNativeLibrary(string method, params object[] inputs)
    {
        object[] arguments = [.. inputs, IntPtr.Zero];
        Type[] signature = [.. inputs.Select(input => input.GetType()), typeof(IntPtr).MakeByRefType()];
        NativeLibrary!.GetMethod(method, signature)!.Invoke(null, arguments);
        return (IntPtr)arguments[inputs.Length];
    }

    private static byte[] ToC(string text) => Encoding.UTF8.GetBytes(text + "\0");

    [DllImport("kernel32", CharSet = CharSet.Unicode, ExactSpelling = true)]
    private static extern IntPtr LoadLibraryW(string path);

    [DllImport("kernel32", ExactSpelling = true)]
    private static extern IntPtr GetProcAddress(IntPtr library, byte[] name);

    [DllImport("libdl.so.2", EntryPoint = "dlopen")]
    private static extern IntPtr LinuxOpen(byte[] path, int flags);

    [DllImport("libdl.so.2", EntryPoint = "dlsym")]
    private static extern IntPtr LinuxSymbol(IntPtr library, byte[] name);

    [DllImport("libSystem.dylib", EntryPoint = "dlopen")]
    private static extern IntPtr MacOpen(byte[] path, int flags);

    [DllImport("libSystem.dylib", EntryPoint = "dlsym")]
    private static extern IntPtr MacSymbol(IntPtr library, byte[] name);
}
