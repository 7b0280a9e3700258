# Lists, one fact a line, what scripts may rely on: cmdlets, parameters, output properties, error ids and CIM classes.
# With -Record, adds the new facts to the checked-in snapshot. Nothing here ever takes one out of it.
param([switch] $Record)
$ErrorActionPreference = 'Stop'
$module = Import-Module "$PSScriptRoot/../LpcUsb.psd1" -PassThru
$seen = [Collections.Generic.HashSet[type]]::new()

function Get-TypeName([type] $Type) {
    [Microsoft.PowerShell.ToStringCodeMethods]::Type($Type) -replace '\b(System|Collections|Generic|LpcUsb)\.'
}

# A type's properties or values, and those of every type of ours that they lead to.
function Get-TypeFact([type] $Type) {
    if (-not $Type -or -not $seen.Add($Type)) { return }
    $Type.GetElementType(), $Type.GenericTypeArguments | ForEach-Object { $_ } | ForEach-Object { Get-TypeFact $_ }
    if ($Type.IsArray -or $Type.Assembly.GetName().Name -notlike 'LpcUsb.*') { return }
    if ($Type.IsEnum) { return [Enum]::GetNames($Type) | ForEach-Object { "value $(Get-TypeName $Type).$_" } }
    foreach ($property in $Type.GetProperties('Public, Instance') | Where-Object { $_.DeclaringType -eq $Type }) {
        "property $(Get-TypeName $Type).$($property.Name) $(Get-TypeName $property.PropertyType)"
        Get-TypeFact $property.PropertyType
    }
    @($Type.BaseType) + $Type.Assembly.GetExportedTypes().Where({ $_.BaseType -eq $Type }) | ForEach-Object { Get-TypeFact $_ }
}

function Get-CmdletFact([Management.Automation.CmdletInfo] $Cmdlet) {
    foreach ($set in $Cmdlet.ParameterSets) {
        # What a call must give: a parameter that becomes mandatory changes this line.
        "call $Cmdlet $(($set.Parameters | Where-Object IsMandatory | ForEach-Object { "-$($_.Name)" } | Sort-Object) -join ' ')".Trim()
        foreach ($parameter in $set.Parameters | Where-Object Name -NotIn ([Management.Automation.Cmdlet]::CommonParameters)) {
            $name = "$Cmdlet -$($parameter.Name)"
            "parameter $name $(Get-TypeName $parameter.ParameterType)"
            if ($parameter.Position -ge 0) { "position $name $($parameter.Position)" }
            if ($parameter.ValueFromPipeline) { "piped $name" }
            if ($parameter.ValueFromPipelineByPropertyName) { "piped-by-name $name" }
            $parameter.Aliases -notmatch '^(wi|cf)$' | ForEach-Object { "alias $name $_" }
            $parameter.Attributes.ValidValues | Where-Object { $_ } | ForEach-Object { "choice $name $_" }
            Get-TypeFact $parameter.ParameterType
        }
    }
    $Cmdlet.OutputType | ForEach-Object { "output $Cmdlet $($_.Type ? (Get-TypeName $_.Type) : $_.Name)"; Get-TypeFact $_.Type }
}

$facts = @(
    $module.ExportedCmdlets.Values | ForEach-Object { Get-CmdletFact $_ }
    [LpcUsb.UsbException], [LpcUsb.Devices.DeviceEventArgs] | ForEach-Object { Get-TypeFact $_ }
    switch -Regex ((Export-LpcWmiSchema) -split '\r?\n' -replace '"(\\.|[^"\\])*"' -replace '^\s*\[.*?\]\s*') {
        '^class (\w+)' { $class = $Matches[1]; "cim $class" }
        '^\s*([a-z]\w+ \w+.*);$' { "cim $class $($Matches[1] -replace '\[[^\]]+\]\s*')" }
    }
) | Sort-Object -Unique

if (-not $Record) { return $facts }
$snapshot = "$PSScriptRoot/../tests/shipping/surface.txt"
@(Get-Content $snapshot -ErrorAction Ignore) + $facts | Sort-Object -Unique | Set-Content $snapshot
