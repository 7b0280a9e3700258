using System.Collections;
using System.ComponentModel;
using System.Management.Automation.Language;
using LpcUsb.Descriptors;
using LpcUsb.Devices;
using LpcUsb.Queries;
using LpcUsb.Urbs;

namespace LpcUsb.Commands;

/// <summary>
/// Completes an endpoint of the device named on the command line or piped in, in the direction that fits. It opens nothing and runs
/// none of the line.
/// </summary>
[EditorBrowsable(EditorBrowsableState.Never)]
public sealed class EndpointCompleter : IArgumentCompleter
{
    /// <inheritdoc/>
    public IEnumerable<CompletionResult> CompleteArgument(
        string commandName, string parameterName, string wordToComplete, CommandAst commandAst, IDictionary fakeBoundParameters)
    {
        bool HasVerb(string verb) => commandName.StartsWith($"{verb}-", StringComparison.OrdinalIgnoreCase);
        Direction? direction = parameterName == "InEndpoint" || HasVerb("Read") ? Direction.In
            : parameterName == "OutEndpoint" || HasVerb("Write") ? Direction.Out
            : null;
        try
        {
            return [.. (
                from device in Candidates(fakeBoundParameters["Device"] ?? PipedValue(commandAst))
                from endpoint in EndpointsOf(device)
                where (direction ?? endpoint.Direction) == endpoint.Direction
                group endpoint by $"0x{endpoint.Address:X2}")
                .Where(same => same.Key.StartsWith(wordToComplete, StringComparison.OrdinalIgnoreCase))
                .Select(same => new CompletionResult(same.Key, same.Key, CompletionResultType.ParameterValue,
                    $"{same.First().TransferType} {same.First().Direction}, "
                    + $"{same.Max(endpoint => BusTiming.BytesPerInterval(endpoint, UsbSpeed.Unknown))}-byte packets"))];
        }
        catch (UsbException)
        {
            return [];
        }
    }

    private static object? PipedValue(CommandAst command) => (command.Parent as PipelineAst)?.PipelineElements[0] switch
    {
        CommandExpressionAst { Expression: VariableExpressionAst variable } =>
            ScriptBlock.Create("$ExecutionContext.SessionState.PSVariable.GetValue($args[0])")
                .InvokeReturnAsIs(variable.VariablePath.UserPath),
        CommandExpressionAst { Expression: StringConstantExpressionAst text } => text.Value,
        CommandAst { CommandElements: [_, StringConstantExpressionAst text] } first when first != command => text.Value,
        _ => null,
    };

    private static IEnumerable<UsbDevice> Candidates(object? given) => ByteData.Unwrap(given) switch
    {
        string text => UsbHost.Find(new DeviceQuery { Text = text }, new CallContext()),
        object[] several => several.Select(DeviceArgument.AsDevice).OfType<UsbDevice>(),
        var one when DeviceArgument.AsDevice(one) is { } device => [device],
        _ => UsbHost.GetDevices(),
    };

    private static IEnumerable<EndpointDescriptor> EndpointsOf(UsbDevice device) =>
        device.Session?.Configurator.KnownPipes is { Count: > 0 } pipes ? pipes.Select(pipe => pipe.Descriptor)
        : device.Entry.ReadCachedDescriptors() is { } cached
            ? DescriptorParser.ParseDevice(cached).Configurations
                .SelectMany(configuration => configuration.Interfaces).SelectMany(setting => setting.Endpoints)
        : [];
}
