using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>Writes the CIM classes as MOF.</summary>
/// <remarks><para>The text comes from the schema that providers serve: the built-in classes, and those of -DataBlock.</para></remarks>
/// <example><code>Export-LpcWmiSchema LpcUsb.mof</code><para>Writes the built-in classes to a file.</para></example>
[Cmdlet(VerbsData.Export, "LpcWmiSchema", SupportsShouldProcess = true)]
[OutputType(typeof(string))]
public sealed class ExportLpcWmiSchemaCommand : LpcCmdlet
{
    private readonly List<DataBlockDefinition> definitions = [];

    /// <summary>The file to write, which is replaced if it exists. By default the text is returned.</summary>
    [Parameter(Position = 0)]
    [Alias("LiteralPath")]
    [ValidateNotNullOrEmpty]
    public string? Path { get; set; }

    /// <summary>Classes of your own, from New-LpcDataBlock. By default there are none.</summary>
    [Parameter(ValueFromPipeline = true)]
    [ValidateNotNull]
    public DataBlockDefinition[] DataBlock { get; set; } = [];

    private protected override void Process() => definitions.AddRange(DataBlock);

    private protected override void End()
    {
        var mof = Mof.Write(BlockSchema.RequireDistinct(DevicePublisher.ClassesWith(definitions)));
        if (Path is null)
        {
            WriteObject(mof);
            return;
        }

        var path = this.ResolveLiteral(Path);
        try
        {
            if (ShouldProcess(path, "Write the MOF"))
            {
                File.WriteAllText(path, mof);
            }
        }
        catch (Exception cause) when (UsbException.IsFileFailure(cause))
        {
            throw UsbException.ForFile(path, cause);
        }
    }
}
