using System.Collections;
using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>Writes properties of CIM instances in this process, on any system.</summary>
/// <remarks>
/// <para>Each instance takes all of the values or none; one that is read-only or out of range is refused by name.
/// If a provider with -SettingsPath publishes the device, the values are saved there.</para>
/// </remarks>
/// <example>
/// <code>
/// Get-LpcDataBlock $board Lpc_Pipe -Filter 'Endpoint = 0x82' | Set-LpcDataBlock -Property @{ TimeoutMilliseconds = 250 } -PassThru
/// </code>
/// <para>Changes one pipe's timeout.</para>
/// </example>
/// <example>
/// <code>Set-LpcDataBlock $board Lpc_Device @{ DebugLevel = 1 }</code>
/// <para>Has failed URBs recorded in Lpc_DebugLog.</para>
/// </example>
[Cmdlet(VerbsCommon.Set, "LpcDataBlock", SupportsShouldProcess = true)]
[OutputType(typeof(DataBlockInstance))]
public sealed class SetLpcDataBlockCommand : DataBlockCmdlet
{
    /// <summary>The names of the properties and their new values.</summary>
    [Parameter(Mandatory = true, Position = 2)]
    public IDictionary Property { get; set; } = new Hashtable();

    /// <summary>Returns the instances as they are afterwards.</summary>
    [Parameter]
    public SwitchParameter PassThru { get; set; }

    private EngineIntrinsics Engine => (EngineIntrinsics)GetVariableValue("ExecutionContext");

    private protected override BlockInstance? Process(DeviceBlocks blocks, BlockInstance instance)
    {
        var values = NamedValues.From(Property).Select(value => WithUnit(instance.Schema, value)).ToList();
        var names = string.Join(", ", values.Select(value => value.Name));
        var result = ShouldProcess($"{instance.Schema.Name} {instance.Name}", $"Set {names}")
            ? blocks.Set(instance.Schema, instance.Name, values, Call)
            : null;
        return PassThru ? result : null;
    }

    private protected override IEnumerable<BlockSchema> Choose(IEnumerable<BlockSchema> classes) => classes.ToList() is [var only]
        ? [only]
        : throw new UsbException(UsbError.InvalidData,
            "There is no class to write to. Name it with -ClassName, or pipe instances from Get-LpcDataBlock.");

    private protected override void OnNoMatch(string device) => throw WmiFailure.Create(CimStatus.NotFound,
        $"No instance of {device} matches, so nothing was written. Get-LpcDataBlock lists the instances there are.");

    /// <summary>A pipe's timeout is given here as it is to Set-LpcPipe.</summary>
    private NamedValue WithUnit(BlockSchema schema, NamedValue given)
    {
        var isTimeout = schema == PipeBlock.Class && BlockSchema.SameName(given.Name, nameof(SetLpcPipeCommand.TimeoutMilliseconds));
        try
        {
            return isTimeout && given.Value is string or TimeSpan or short
                ? given with { Value = new TimeoutTransformationAttribute().Transform(Engine, given.Value) }
                : given;
        }
        catch (ArgumentTransformationMetadataException unfit)
        {
            throw new UsbException(UsbError.InvalidData, $"{given.Name}: {unfit.Message}", unfit);
        }
    }
}
