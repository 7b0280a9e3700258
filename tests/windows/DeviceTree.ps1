# Dot-sourced under Wine, whose SetupAPI answers from the registry: makes up device nodes. The keys are volatile.
$madeUpKeys = [Collections.Generic.List[string]]::new()

function Set-MadeUpValue([string] $Path, [string] $Name, $Value) {
    $key = [Microsoft.Win32.Registry]::LocalMachine.CreateSubKey($Path, $true, 'Volatile')
    $key.SetValue($Name, $Value)
    $key.Dispose()
}

function Add-DeviceNode {
    param([string] $Id, [string] $Parent, [int] $Port, [string] $Service, [string] $Product, [string] $PortName, [string[]] $Children,
        [string] $Class = '{36fc9e60-c465-11cf-8056-444553540000}', [switch] $Hub, [switch] $Disabled)
    $node = "System\CurrentControlSet\Enum\$($Id.ToUpperInvariant())"
    $madeUpKeys.Add($node)
    Set-MadeUpValue $node ClassGUID $Class
    if ($Service) { Set-MadeUpValue $node Service $Service }
    if ($Disabled) { Set-MadeUpValue $node ConfigFlags 1 }
    if ($Port) { Set-MadeUpValue $node LocationInformation ('Port_#{0:D4}.Hub_#0001' -f $Port) }
    if ($PortName) { Set-MadeUpValue "$node\Device Parameters" PortName $PortName }

    $properties = @{
        '{4340A6C5-93FA-4706-972C-7B648008A5A7}\0008' = $Parent
        '{4340A6C5-93FA-4706-972C-7B648008A5A7}\0009' = $Children -join "`0"
        '{540B947E-8B40-45BC-A8A2-6A0B894CBDA2}\0004' = $Product
    }
    foreach ($property in $properties.GetEnumerator() | Where-Object Value) {
        Set-MadeUpValue "$node\Properties\$($property.Key)" '' ([Text.Encoding]::Unicode.GetBytes("$($property.Value)`0"))
    }

    if ($Hub) { Add-DeviceInterface $Id '{f18a0e88-c30c-11d0-8815-00a0c906bed8}' }
}

function Add-DeviceInterface([string] $Id, [string] $Guid) {
    $link = "$($Id.Replace('\', '#'))#$Guid"
    $interface = "System\CurrentControlSet\Control\DeviceClasses\$Guid\##?#$link"
    $madeUpKeys.Add($interface)
    Set-MadeUpValue $interface DeviceInstance $Id
    Set-MadeUpValue "$interface\#" SymbolicLink "\\?\$link"
    Set-MadeUpValue "$interface\#\Control" Linked 1
}

# Wine has no USB disks, so this one's interface leads to the volume of C:, for as long as this process lives.
function Add-DiskNode([string] $Id, [string] $Parent) {
    Add-DeviceNode $Id $Parent -Service disk
    Add-Type -Namespace Rig -Name Links -CompilerOptions /unsafe -MemberDefinition @'
        [DllImport("ntdll")]
        private static extern unsafe int NtCreateSymbolicLinkObject(out long handle, int access, long* attributes, long* target);

        // A UNICODE_STRING is two lengths and a pointer; OBJECT_ATTRIBUTES has its size first, and the name third.
        public static unsafe int Create(string name, string target)
        {
            fixed (char* from = name, to = target)
            {
                var fromText = stackalloc long[] { name.Length * 0x2_0002, (long)from };
                var toText = stackalloc long[] { target.Length * 0x2_0002, (long)to };
                var attributes = stackalloc long[] { 48, 0, (long)fromText, 0, 0, 0 };
                return NtCreateSymbolicLinkObject(out _, 0xF_0001, attributes, toText);
            }
        }
'@
    [Rig.Links]::Create("\??\$($Id.Replace('\', '#'))#{53f56307-b6bf-11d0-94f2-00a0c91efb8b}", '\??\C:') | Should -Be 0
}

function Remove-DeviceNode {
    $madeUpKeys | ForEach-Object { [Microsoft.Win32.Registry]::LocalMachine.DeleteSubKeyTree($_, $false) }
    $madeUpKeys.Clear()
}
