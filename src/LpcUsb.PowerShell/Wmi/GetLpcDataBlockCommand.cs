using LpcUsb.Wmi;

namespace LpcUsb.Commands;

/// <summary>Reads the instances of CIM classes in this process, on any system.</summary>
/// <remarks>
/// <para>These are the data blocks that Register-LpcWmiProvider publishes, but they need no provider and no CIM session.
/// Classes of your own are found in -DataBlock, or in a running provider.</para>
/// <para>Lists such as Classes and Disks are text with commas, so that LIKE finds things in them. Control characters in a device's
/// strings are spelled out, as \u001B.</para>
/// </remarks>
/// <example>
/// <code>Get-LpcDataBlock $board Lpc_Pipe -Filter "TransferType = 'Interrupt'"</code>
/// <para>Lists the interrupt pipes.</para>
/// </example>
/// <example>
/// <code>$board | Get-LpcDataBlock -Query 'SELECT Endpoint, Bytes FROM Lpc_PipeStatistics WHERE Errors = 0'</code>
/// <para>Runs a WQL query.</para>
/// </example>
[Cmdlet(VerbsCommon.Get, "LpcDataBlock")]
[OutputType(typeof(DataBlockInstance))]
public sealed class GetLpcDataBlockCommand : DataBlockCmdlet
{
    private protected override BlockInstance Process(DeviceBlocks blocks, BlockInstance instance) => instance;
}
