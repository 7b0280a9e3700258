using System.Runtime.InteropServices;
using LpcUsb.Transports.Platform;
using Microsoft.Win32.SafeHandles;

namespace LpcUsb.Transports.SystemHid;

/// <summary>
/// Asks Windows' HID driver about a collection. The handle has no access, so a keyboard answers too. It is never kept, because it
/// would hold up a change of driver. Each query gives null for a device that has left.
/// </summary>
internal static unsafe class WindowsHidQueries
{
    private const int HidSuccess = 0x0011_0000;

    private delegate bool StringQuery(SafeFileHandle file, char* text, int bytes);

    public static WindowsCollection? ReadCollection(string path)
    {
        using var file = Open(path);
        var attributes = new Attributes { Size = sizeof(Attributes) };
        if (file.IsInvalid || !HidD_GetAttributes(file, &attributes) || !HidD_GetPreparsedData(file, out var preparsed))
        {
            return null;
        }

        try
        {
            Capabilities capabilities;
            return HidP_GetCaps(preparsed, &capabilities) != HidSuccess ? null : new()
            {
                Identity = new(attributes.VendorId, attributes.ProductId, attributes.Version),
                UsagePage = capabilities.UsagePage,
                Usage = capabilities.Usage,
                Longest = new(capabilities.InputLength, capabilities.OutputLength, capabilities.FeatureLength),
                Preparsed = Copy(preparsed, PreparsedData.SizeOf(Copy(preparsed, PreparsedData.HeaderSize))),
            };
        }
        finally
        {
            _ = HidD_FreePreparsedData(preparsed);
        }
    }

    public static string? ReadManufacturer(string path) => ReadString(path, HidD_GetManufacturerString);

    public static string? ReadProduct(string path) => ReadString(path, HidD_GetProductString);

    public static string? ReadSerialNumber(string path) => ReadString(path, HidD_GetSerialNumberString);

    private static SafeFileHandle Open(string path) => Kernel32.CreateFileW(path, 0, Kernel32.ShareAll, 0, Kernel32.OpenExisting, 0, 0);

    private static byte[] Copy(nint source, int length)
    {
        var bytes = new byte[length];
        Marshal.Copy(source, bytes, 0, length);
        return bytes;
    }

    private static string? ReadString(string path, StringQuery query)
    {
        // A string descriptor holds 126 characters. The last one here is never written, so the text always ends.
        const int room = 128;
        using var file = Open(path);
        fixed (char* text = new char[room + 1])
        {
            var isRead = !file.IsInvalid && query(file, text, room * sizeof(char));
            return isRead && text[0] != '\0' ? new string(text) : null;
        }
    }

    [DllImport("hid", ExactSpelling = true)]
    [return: MarshalAs(UnmanagedType.U1)]
    private static extern bool HidD_GetAttributes(SafeFileHandle file, Attributes* attributes);

    [DllImport("hid", ExactSpelling = true)]
    [return: MarshalAs(UnmanagedType.U1)]
    private static extern bool HidD_GetPreparsedData(SafeFileHandle file, out nint preparsed);

    [DllImport("hid", ExactSpelling = true)]
    [return: MarshalAs(UnmanagedType.U1)]
    private static extern bool HidD_FreePreparsedData(nint preparsed);

    [DllImport("hid", ExactSpelling = true)]
    private static extern int HidP_GetCaps(nint preparsed, Capabilities* capabilities);

    [DllImport("hid", ExactSpelling = true)]
    [return: MarshalAs(UnmanagedType.U1)]
    private static extern bool HidD_GetManufacturerString(SafeFileHandle file, char* text, int bytes);

    [DllImport("hid", ExactSpelling = true)]
    [return: MarshalAs(UnmanagedType.U1)]
    private static extern bool HidD_GetProductString(SafeFileHandle file, char* text, int bytes);

    [DllImport("hid", ExactSpelling = true)]
    [return: MarshalAs(UnmanagedType.U1)]
    private static extern bool HidD_GetSerialNumberString(SafeFileHandle file, char* text, int bytes);

    /// <summary>HIDD_ATTRIBUTES.</summary>
    [StructLayout(LayoutKind.Sequential)]
    internal struct Attributes
    {
        public int Size;
        public ushort VendorId, ProductId, Version;
    }

    /// <summary>The start of HIDP_CAPS.</summary>
    [StructLayout(LayoutKind.Sequential, Size = 64)]
    internal struct Capabilities
    {
        public ushort Usage, UsagePage, InputLength, OutputLength, FeatureLength;
    }
}
