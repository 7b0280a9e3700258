# Writes the MAML file that Get-Help reads, from the cmdlets' XML comments. It loads the module, so it runs in a process of its own.
param([string] $Comments, [string] $Destination)
$ErrorActionPreference = 'Stop'
$module = Import-Module "$PSScriptRoot/../LpcUsb.psd1" -PassThru
$members = @{}
([xml](Get-Content $Comments -Raw)).doc.members.member | ForEach-Object { $members[$_.GetAttribute('name')] = $_ }
$cmdletType = [Management.Automation.Cmdlet]
$common = $cmdletType::CommonParameters + $cmdletType::OptionalCommonParameters -notmatch '^(WhatIf|Confirm)$'
$standard = @{ WhatIf = 'Shows what would be done, and does not do it.'; Confirm = 'Asks before each change.' }

function Protect-Text([string] $Text) { [Security.SecurityElement]::Escape($Text) }

function Format-Paragraph([string[]] $Text) {
    $Text | ForEach-Object { "<maml:para>$(Protect-Text ($_ -replace '\s+', ' ').Trim())</maml:para>" }
}

function Format-Description([string[]] $Text) { "<maml:description>$(Format-Paragraph $Text)</maml:description>" }

function Format-Type([string] $Name) { "<dev:type><maml:name>$(Protect-Text $Name)</maml:name></dev:type>" }

function Get-TypeName([type] $Type) { ([Nullable]::GetUnderlyingType($Type) ?? $Type).Name }

function Format-Parameter([type] $Cmdlet, [Management.Automation.CommandParameterInfo] $Parameter) {
    $name = $Parameter.Name
    $text = $standard[$name] ??
        $members["T:$($Cmdlet.FullName)"].SelectSingleNode("parameter[@name='$name']").InnerText ??
        $members["P:$($Cmdlet.GetProperty($name).DeclaringType.FullName).$name"].summary
    if ($text -is [xml.XmlNode]) { $text = $text.InnerText }
    $type = [Nullable]::GetUnderlyingType($Parameter.ParameterType) ?? $Parameter.ParameterType
    $element = $type.IsArray ? $type.GetElementType() : $type
    $choices = $element.IsEnum ? [Enum]::GetNames($element) : $Parameter.Attributes.ValidValues
    $piped = @(
        if ($Parameter.ValueFromPipeline) { 'ByValue' }
        if ($Parameter.ValueFromPipelineByPropertyName) { 'ByPropertyName' }
    ) -join ', '
    $pipelineInput = $piped ? "True ($piped)" : 'False'
    $required = $Parameter.IsMandatory ? 'true' : 'false'
    $globbing = ($Parameter.Attributes | Where-Object { $_ -is [SupportsWildcards] }) ? 'true' : 'false'
    $position = $Parameter.Position -ge 0 ? $Parameter.Position : 'named'
    $aliases = $Parameter.Aliases ? $Parameter.Aliases -join ', ' : 'none'

    "<command:parameter required='$required' globbing='$globbing' pipelineInput='$pipelineInput' position='$position' aliases='$aliases'>"
    "<maml:name>$name</maml:name>"
    Format-Description $text
    if ($choices) {
        '<command:parameterValueGroup>'
        $choices | Where-Object { $_ } | ForEach-Object { "<command:parameterValue required='false'>$_</command:parameterValue>" }
        '</command:parameterValueGroup>'
    }
    if ($type -ne [switch]) { "<command:parameterValue required='true'>$(Get-TypeName $type)</command:parameterValue>" }
    Format-Type (Get-TypeName $type)
    '</command:parameter>'
}

function Format-Command([Management.Automation.CmdletInfo] $Command) {
    $type = $Command.ImplementingType
    $help = $members["T:$($type.FullName)"]
    $parameters = $Command.ParameterSets.Parameters | Where-Object Name -NotIn $common | Sort-Object Name -Unique
    "<command:command xmlns:maml='http://schemas.microsoft.com/maml/2004/10'"
    " xmlns:command='http://schemas.microsoft.com/maml/dev/command/2004/10'"
    " xmlns:dev='http://schemas.microsoft.com/maml/dev/2004/10'>"
    "<command:details><command:name>$Command</command:name>"
    "<command:verb>$($Command.Verb)</command:verb><command:noun>$($Command.Noun)</command:noun>"
    Format-Description $help['summary'].InnerText
    '</command:details>'
    Format-Description $help.SelectNodes('remarks/para').InnerText
    '<command:syntax>'
    foreach ($set in $Command.ParameterSets) {
        "<command:syntaxItem><maml:name>$Command</maml:name>"
        $set.Parameters | Where-Object Name -NotIn $common |
            Sort-Object { $_.Position -lt 0 }, Position, { -not $_.IsMandatory } -Stable |
            ForEach-Object { Format-Parameter $type $_ }
        '</command:syntaxItem>'
    }
    '</command:syntax><command:parameters>'
    $parameters | ForEach-Object { Format-Parameter $type $_ }
    '</command:parameters><command:inputTypes>'
    $parameters | Where-Object ValueFromPipeline | ForEach-Object {
        '<command:inputType>'
        Format-Type (Get-TypeName $_.ParameterType)
        Format-Description "Binds to -$($_.Name)."
        '</command:inputType>'
    }
    '</command:inputTypes><command:returnValues>'
    $Command.OutputType.Name -replace '^System\.Void$', 'None' |
        ForEach-Object { "<command:returnValue>$(Format-Type $_)</command:returnValue>" }
    '</command:returnValues><command:examples>'
    $number = 0
    foreach ($example in $help.SelectNodes('example')) {
        # The compiler indents every line of a comment but the one that holds the opening tag.
        $code = $example['code'].InnerText.Trim("`r", "`n") -replace '(?m)^ {12}'
        "<command:example><maml:title>---------- Example $((++$number)) ----------</maml:title>"
        "<dev:code>$(Protect-Text $code.TrimEnd())</dev:code>"
        "<dev:remarks>$(Format-Paragraph $example.SelectNodes('para').InnerText)</dev:remarks></command:example>"
    }
    '</command:examples><command:relatedLinks>'
    @($module.ExportedCmdlets.Values | Where-Object { $_.Noun -eq $Command.Noun -and $_.Name -ne $Command.Name }) + 'about_LpcUsb' |
        ForEach-Object { "<maml:navigationLink><maml:linkText>$_</maml:linkText><maml:uri /></maml:navigationLink>" }
    '</command:relatedLinks></command:command>'
}

$commands = $module.ExportedCmdlets.Values | ForEach-Object { Format-Command $_ }
([xml]"<helpItems schema='maml' xmlns='http://msh'>$(-join $commands)</helpItems>").Save($Destination)
