using System.Reflection;
using System.Text.RegularExpressions;
using LpcUsb.Devices;

namespace LpcUsb.Tests.Architecture;

/// <summary>Holds the compiled engine to docs/architecture.md.</summary>
public sealed class LayerTests
{
    private const string Top = "UsbHost";

    private static readonly string Page = File.ReadAllText(Path.Combine(AppContext.BaseDirectory, "architecture.md"));

    private static readonly Type[] Types =
        [.. typeof(UsbHost).Assembly.GetTypes().Where(type => type.Namespace?.StartsWith("LpcUsb", StringComparison.Ordinal) is true)];

    // Each row is: | `Folder` | job | `Other`, `Folders` |
    private static readonly Dictionary<string, string[]> MayUse = Page.Split('\n')
        .SkipWhile(line => !line.StartsWith("| folder |", StringComparison.Ordinal)).Skip(2).TakeWhile(line => line.StartsWith('|'))
        .Select(line => line.Split('|'))
        .ToDictionary(cells => NamesIn(cells[1]).Single(), cells => NamesIn(cells[3]));

    public static TheoryData<string> Layers => [.. MayUse.Keys];

    [Fact]
    public void The_page_lists_every_layer() => Assert.Equal(MayUse.Keys.Order(), Types.Select(LayerOf).Distinct().Except([Top]).Order());

    [Theory]
    [MemberData(nameof(Layers))]
    public void A_layer_uses_only_what_the_page_allows(string layer)
    {
        string[] allowed = [layer, "Calls", .. MayUse[layer]];
        var breaches = from type in Types
                       where LayerOf(type) == layer
                       from used in CompiledCode.TypesUsedBy(type)
                       where used.Assembly == type.Assembly && used.Namespace?.StartsWith("LpcUsb", StringComparison.Ordinal) is true
                       where used != typeof(UsbException) && used != typeof(UsbError) && !allowed.Contains(LayerOf(used))
                       select $"{type} uses {used}";
        Assert.True(!breaches.Any(), string.Join("\n", breaches));
    }

    [Fact]
    public void Nothing_is_kept_for_a_thread() => Assert.DoesNotContain(
        Types.SelectMany(type => type.GetFields(CompiledCode.Declared)),
        field => field.IsDefined(typeof(ThreadStaticAttribute)) || CompiledCode.OrNone<Type>(() => [field.FieldType]).Any(IsLocal));

    // A public method begins a call of its own, which would drop the caller's warnings and its way of waiting.
    [Fact]
    public void Only_public_entry_points_and_their_helpers_begin_a_call()
    {
        var begin = typeof(MethodCall).GetMethod(nameof(MethodCall.Begin));
        var beginners = Types.Where(type => CompiledCode.MembersUsedBy(type).Contains(begin)).Select(Outermost).Distinct();
        string[] helpers = [nameof(AsyncTransfers), nameof(NameCache), nameof(PipePairStream)];
        Assert.Equal(helpers, beginners.Where(type => !type.IsPublic).Select(type => type.Name).Order());

        static bool IsEntry(MemberInfo member) =>
            member is MethodInfo { IsPublic: true, IsSpecialName: false } method && method.DeclaringType.IsPublic
            && method.GetParameters().Any(parameter => parameter.ParameterType == typeof(CancellationToken))
            && method.DeclaringType.Namespace is "LpcUsb" or "LpcUsb.Devices";
        Assert.DoesNotContain(Types, type => !Outermost(type).IsPublic && CompiledCode.MembersUsedBy(type).Any(IsEntry));
    }

    [Fact]
    public void The_page_lists_every_type_that_starts_a_thread()
    {
        static bool Starts(MemberInfo member) =>
            (member is ConstructorInfo && member.DeclaringType == typeof(Thread))
            || (member.Name == nameof(TaskFactory.StartNew) && member.DeclaringType == typeof(TaskFactory));

        var starters = Types.Where(type => CompiledCode.MembersUsedBy(type).Any(Starts)).Select(type => Outermost(type).Name).Distinct();
        var rows = Page.Split('\n').SkipWhile(line => !line.StartsWith("| started by |", StringComparison.Ordinal)).Skip(2);
        Assert.Equal(
            rows.TakeWhile(line => line.StartsWith('|')).SelectMany(line => NamesIn(line.Split('|')[1])).Order(),
            starters.Order());
    }

    private static bool IsLocal(Type type) => type.Name is "ThreadLocal`1" or "AsyncLocal`1";

    private static string[] NamesIn(string cell) => [.. Regex.Matches(cell, "`(.+?)`").Select(match => match.Groups[1].Value)];

    private static Type Outermost(Type type) => type.DeclaringType is { } outer ? Outermost(outer) : type;

    private static string LayerOf(Type type) => type.Namespace.Split('.') switch
    {
        [_] => Top,
        [_, "Sharing"] => "UsbIpServer",
        [_, "Devices", "Measuring"] => "Streaming",
        [_, "Transports", var transport, ..] => $"Transports/{transport}",
        var parts => parts[1],
    };
}
