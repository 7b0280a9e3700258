using System.Text;

namespace LpcUsb.Descriptors;

/// <summary>The Microsoft OS 1.0 and 2.0 descriptors, with which a device asks Windows for a driver.</summary>
internal static class MicrosoftLayouts
{
    public static Layout OsString { get; } = new("Microsoft OS String", 18, static fields => fields
        .Header().Text("qwSignature", 14, Encoding.Unicode).Code("bMS_VendorCode").Code("bPad"));

    public static Layout CompatibleIds { get; } = Feature("Compatible IDs", 16, static fields => fields
        .Number("bCount").Data("Reserved", 7));

    public static Layout Function { get; } = new("Function", 24, static fields => fields
        .Number("bFirstInterfaceNumber").Number("bReserved").CompatibleId().Data("Reserved", 6));

    public static Layout Properties { get; } = Feature("Properties", 10, static fields => fields.Number("wCount", 2));

    public static Layout Property { get; } = new("Registry Property", 14, static fields => fields
        .Number("dwSize", 4).RegistryValue("dw", 4));

    public static Layout Set { get; } = Group("Microsoft OS 2.0 Descriptor Set", 10, static fields => fields
        .WindowsVersion().Number("wTotalLength", 2));

    public static Layout ConfigurationSubset { get; } = Group("Configuration Subset", 8, static fields => fields
        .Number("bConfigurationValue").Number("bReserved").Number("wTotalLength", 2));

    public static Layout FunctionSubset { get; } = Group("Function Subset", 8, static fields => fields
        .Number("bFirstInterface").Number("bReserved").Number("wSubsetLength", 2));

    /// <summary>A member of a Microsoft OS 2.0 set, by its wDescriptorType.</summary>
    public static Layout InSet(ushort type) => type switch
    {
        1 => ConfigurationSubset,
        2 => FunctionSubset,
        3 => Member("Compatible ID", 20, static fields => fields.CompatibleId()),
        4 => Member("Registry Property", 10, static fields => fields.RegistryValue("w", 2)),
        5 => Member("Minimum Resume Time", 6, static fields => fields.Number("bResumeRecoveryTime").Number("bResumeSignalingTime")),
        6 => Member("Model ID", 20, static fields => fields.Uuid("ModelID")),
        7 => Member("CCGP Device", 4, static _ => { }),
        8 => Member("Vendor Revision", 6, static fields => fields.Number("VendorRevision", 2)),
        _ => Member("Unknown", 4, static _ => { }),
    };

    private static Layout Feature(string name, int size, Action<FieldReader> body) =>
        new("Microsoft OS 1.0 " + name, size, fields => body(fields.Number("dwLength", 4).Bcd("bcdVersion").Number("wIndex", 2)))
        {
            HoldsChildren = true,
        };

    private static Layout Member(string name, int size, Action<FieldReader> body) =>
        new(name, size, fields => body(fields.Number("wLength", 2).Code("wDescriptorType", 2)));

    private static Layout Group(string name, int size, Action<FieldReader> body) =>
        Member(name, size, body) with { HoldsChildren = true };

    private static FieldReader CompatibleId(this FieldReader fields) =>
        fields.Text("CompatibleID", 8, Encoding.ASCII).Text("SubCompatibleID", 8, Encoding.ASCII);

    private static void RegistryValue(this FieldReader fields, string prefix, int numberSize)
    {
        var type = fields.Choice(prefix + "PropertyDataType", numberSize,
            null, "REG_SZ", "REG_EXPAND_SZ", "REG_BINARY", "REG_DWORD", "REG_DWORD_BIG_ENDIAN", "REG_LINK", "REG_MULTI_SZ").Last;
        fields.Text("PropertyName", fields.Number("wPropertyNameLength", 2).Last, Encoding.Unicode);
        var length = fields.Number(prefix + "PropertyDataLength", numberSize).Last;
        _ = (type, length) switch
        {
            (1 or 2 or 6 or 7, _) => fields.Text("PropertyData", length, Encoding.Unicode),
            (4, 4) => fields.Number("PropertyData", 4),
            _ => fields.Data("PropertyData", length),
        };
    }
}
